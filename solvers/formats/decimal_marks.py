"""Numbers as a spreadsheet writes them. `1.251` and `37,875` can be read two ways, so the whole file decides."""

import re
from collections.abc import Sequence

from solvers.model.errors import InputError

_SPACERS = " '\u2019\u00a0\u202f"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([{other}{_SPACERS}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_NAMES = {".": "point", ",": "comma"}


def with_decimal_points(cells: Sequence[tuple[str, int]]) -> list[str]:
    """The texts, each given with its line, as Python writes numbers. What is no number is left as it is."""
    mark = _decimal_mark(cells)
    plain = str.maketrans(dict.fromkeys(f".,{_SPACERS}") | {mark: "."})
    return [text.translate(plain) if _FORMS[mark].fullmatch(text) else text for text, _ in cells]


def _decimal_mark(cells: Sequence[tuple[str, int]]) -> str:
    """The one that some number requires. Otherwise a point, unless a comma would then be taken on a guess."""
    shown: dict[str, tuple[str, int]] = {}
    doubtful: tuple[str, int] | None = None
    for text, line in cells:
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            shown.setdefault(marks[0], (text, line))
        elif marks and "," in text:
            doubtful = doubtful or (text, line)
    if len(shown) > 1:
        (first, (earlier, at)), (second, (text, line)) = shown.items()
        cause = f"{text!r} has a decimal {_NAMES[second]}, but {earlier!r} in line {at} has a decimal {_NAMES[first]}"
        raise InputError(f"{cause}; use one of them throughout", line=line)
    if doubtful and not shown:
        text, line = doubtful
        raise InputError(f"the comma in {text!r} may mark decimals or thousands; use a decimal point", line=line)
    return next(iter(shown), ".")
