"""How a name such as `plant[north].flow['a, b',3]` falls into a component and an index."""

import re

_QUOTED = r"""'(?:[^'\\]|\\.|'')*'|"(?:[^"\\]|\\.|"")*\""""
_BRACKETS = re.compile(rf"""\[((?:{_QUOTED}|[^\[\]'"])*+)]""")
_PARENTHESES = re.compile(rf"""\(((?:{_QUOTED}|[^()'"])*+)\)$""")
_LABEL = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*,")
_DIGITS = re.compile(r"(\d{1,30})")
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?(e[+-]?\d+)?")


def split_name(name: str) -> tuple[str, list[str]]:
    """`b[1].x['a',2]` gives `b.x` and the labels 1, a and 2. GAMS's `x(a,2)` is understood too."""
    parts = (_BRACKETS if "[" in name else _PARENTHESES).split(name)
    if not parts[0]:
        return name, []
    return "".join(parts[::2]), [_unquoted(label) for index in parts[1::2] for label in _LABEL.findall(f"{index},")]


def _unquoted(label: str) -> str:
    quote = label[:1]
    if quote not in ("'", '"') or len(label) < 2 or label[-1] != quote:
        return label
    return re.sub(r"""\\([\\'"])""", r"\1", label[1:-1].replace(2 * quote, quote))


def naturally_sorted(labels: list[str]) -> list[str]:
    """Numbers by their value, and `unit 9` before `unit 10`."""
    if all(map(str.isdecimal, labels)):
        return sorted(sorted(labels), key=len)
    if all(map(_NUMBER.fullmatch, labels)):
        return sorted(labels, key=float)
    return sorted(labels, key=lambda label: [int(s) if i % 2 else s for i, s in enumerate(_DIGITS.split(label))])
