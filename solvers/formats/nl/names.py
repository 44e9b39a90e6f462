"""The names in the .col and .row files beside an .nl file."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from solvers.formats.files import read_text
from solvers.formats.nl.header import Header
from solvers.model.errors import InputError


@dataclass(frozen=True)
class Names:
    variables: list[str]
    rows: list[str]
    """The algebraic constraints, then the logical ones."""
    objectives: list[str]
    defined_variables: list[str]
    """Only AMPL lists these."""


def stub(path: Path) -> str:
    """`Model.NL.gz` gives `Model`."""
    name = path.name[:-3] if path.suffix.lower() == ".gz" else path.name
    return name.rpartition(".")[0] or name


def companion(path: Path, suffix: str) -> Path | None:
    """The file beside `path` with the same stub and the given suffix, in either case, gzipped or not."""
    endings = (suffix, suffix.upper(), suffix.title(), f"{suffix}.gz")
    return next((file for ending in endings if (file := path.with_name(stub(path) + ending)).is_file()), None)


def read_names(header: Header, columns: Path | None, rows: Path | None) -> Names:
    n, m = header.variables, header.constraints + header.logical_constraints
    variables = [f"v{j}" for j in range(n)]
    labels = [f"c{i}" for i in range(m)] + [f"o{i}" for i in range(header.objectives)]
    if columns:
        variables = _listed(columns, "variables", {n, n + header.defined_variables})
    if rows:
        listed = _listed(rows, "constraints and objectives", {len(labels), m})
        labels[: len(listed)] = listed
    return Names(variables[:n], labels[:m], labels[m:], variables[n:])


def _listed(path: Path, what: str, counts: set[int]) -> list[str]:
    names = [name for line in read_text(path).split("\n") if (name := line.strip())]
    if len(names) not in counts:
        cause = f"it has {len(names)} names for {max(counts)} {what}, so it does not belong to this .nl file"
        raise InputError(cause, file=path.name)
    return names


def require_distinct(names: list[str], file: str) -> None:
    """Results are given by name, so a repeated one would lose a value."""
    if len(set(names)) < len(names):
        [(name, _)] = Counter(names).most_common(1)
        raise InputError(f"several variables are named {name!r}", file=file)
