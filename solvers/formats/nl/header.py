"""The ten text lines that begin every .nl file."""

import re
from dataclasses import dataclass

from solvers.formats import limits
from solvers.formats.files import decode, marked_encoding
from solvers.model.errors import InputError

LINES = 10
_LINE = re.compile(rb"([^\r\n]*)(?:\r*\n|\r|\Z)")
_FIRST_LINE = re.compile(rb"\s*([gbzh])[ \t]*(?=[\d#\r\n])", re.IGNORECASE)
_REQUIRED_FIELDS = (3, 2, 2, 2, 2, 2, 2, 2, 3)


@dataclass(frozen=True)
class Header:
    form: str
    """`g` for text; `b`, `z` or `h` for binary."""
    byte_order: str
    variables: int
    constraints: int
    objectives: int
    logical_constraints: int
    defined_variables: int
    integers: tuple[range, ...]
    binaries: range
    jacobian_entries: int
    gradient_entries: int
    size: int
    """In bytes."""


def as_bytes(data: bytes, file: str) -> bytes:
    """Undo what an editor may have done to a text file: a byte-order mark, or UTF-16."""
    return decode(data, file).encode() if marked_encoding(data) else data.removesuffix(b"\x1a")


def looks_like_nl(data: bytes) -> bool:
    return _FIRST_LINE.match(data) is not None


def read_header(data: bytes, file: str) -> Header:
    if not (first := _FIRST_LINE.match(data)):
        cause = "this is not an .nl file, whose first line is like 'g3 1 1 0'" if data.strip() else "the file is empty"
        raise InputError(cause, file=file, line=1)
    lines, size = _numbers(data, first.end(), file)
    sizes, _, _, nonlinear, functions, discrete, entries, _, defined = lines
    n = sizes[0]
    counts = {"variables": n, "constraints": sizes[1] + sizes[5], "objectives": sizes[2]}
    for what, count in (counts | {"defined variables": sum(defined[:5])}).items():
        if count > limits.MAX_COUNT:
            raise InputError(f"{count:,} {what} are more than the limit of {limits.MAX_COUNT:,}", file=file)
        if count > len(data) - size:
            raise InputError(f"the file is too short for its {count:,} {what}; was it cut off?", file=file)
    form = first[1].decode().lower()
    if form != "g" and functions[2] > 2:
        raise InputError("the numbers are not in IEEE format; write the file as text", file=file, line=6)
    return Header(
        form=form,
        byte_order=">" if functions[2] == 2 else "<",
        variables=n,
        constraints=sizes[1],
        objectives=sizes[2],
        logical_constraints=sizes[5],
        defined_variables=sum(defined[:5]),
        integers=_integer_positions(n, nonlinear, discrete, file),
        binaries=range(n - discrete[0] - discrete[1], n - discrete[1]),
        jacobian_entries=entries[0],
        gradient_entries=entries[1],
        size=size,
    )


def _numbers(data: bytes, start: int, file: str) -> tuple[list[list[int]], int]:
    """The numbers on lines 2 to 10, padded with zeros, and where the header ends."""
    lines: list[list[int]] = []
    matches = _LINE.finditer(data, start)
    next(matches)
    for line, match in enumerate(matches, start=2):
        if not (fields := match[1].partition(b"#")[0].split()[:6]):
            continue
        if len(fields) < _REQUIRED_FIELDS[len(lines)] or not all(f.isdigit() and len(f) < 19 for f in fields):
            expected = f"expected at least {_REQUIRED_FIELDS[len(lines)]} counts in this line of the header"
            raise InputError(expected, file=file, line=line)
        lines.append([int(field) for field in fields] + [0] * 6)
        if len(lines) == LINES - 1:
            return lines, match.end()
    raise InputError("the file ends within its header; was it cut off?", file=file)


def _integer_positions(n: int, nonlinear: list[int], discrete: list[int], file: str) -> tuple[range, ...]:
    """Variables come in four groups, by where they are nonlinear, and the integers of each group come last."""
    in_constraints, in_objectives, in_both = nonlinear[:3]
    binary, general, *nonlinear_integers = discrete[:5]
    ends = (in_both, in_constraints, max(in_constraints, in_objectives), n)
    groups = list(zip((0, *ends[:-1]), ends, (*nonlinear_integers, binary + general), strict=True))
    if any(count and not start <= end - count <= end <= n for start, end, count in groups):
        raise InputError("the counts of integer and nonlinear variables do not fit together", file=file, line=7)
    return tuple(range(end - count, end) for _, end, count in groups)
