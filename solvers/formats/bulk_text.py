"""JSON and CSV text for a million names. The standard writers take seconds for that, in Python or cell by cell."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, is_dataclass
from json.encoder import encode_basestring_ascii
from typing import Any

from solvers.formats.solutions import as_text_cell

_MOST_FIELDS = 100
"""A JSON object with more entries is one of numbers by name."""
_ODD_START = re.compile(r"\0[\s=+\-@']")


@dataclass(frozen=True)
class Column:
    """Finite numbers by name, as text, so that several files can share the work of writing them."""

    names: Collection[str]
    numbers: Sequence[str]


def json_text(value: Any) -> str:
    """As `json.dumps` with `indent=2`."""
    pieces: list[str] = []
    _add_json(value, "\n", pieces)
    return "".join([*pieces, "\n"])


def _add_json(value: Any, newline: str, pieces: list[str]) -> None:
    inner = newline + "  "
    if isinstance(value, Column):
        entries = map(": ".join, zip(map(encode_basestring_ascii, value.names), value.numbers, strict=True))
        pieces += ("{", inner, f",{inner}".join(entries), newline, "}") if value.numbers else ("{}",)
    elif is_dataclass(value):
        _add_json(vars(value), newline, pieces)
    elif not (value and isinstance(value, dict | list | tuple)):
        pieces.append(json.dumps(value, allow_nan=False))
    elif not isinstance(value, dict):
        for k, each in enumerate(value):
            pieces += ("," if k else "[", inner)
            _add_json(each, inner, pieces)
        pieces += (newline, "]")
    elif len(value) > _MOST_FIELDS:
        pieces += ("{", inner, json.dumps(value, separators=(f",{inner}", ": "), allow_nan=False)[1:-1], newline, "}")
    else:
        for k, (name, each) in enumerate(value.items()):
            pieces += ("," if k else "{", inner, json.dumps(name), ": ")
            _add_json(each, inner, pieces)
        pieces += (newline, "}")


def csv_text(column: Column) -> str:
    names, together = column.names, "\0".join(["", *column.names])
    if _ODD_START.search(together):
        names = list(map(as_text_cell, names))
    if any(mark in together for mark in ',"\r\n'):
        names = list(map(_quoted, names))
    # Excel takes a file without a byte-order mark for a legacy code page.
    heading = "variable,value" if together.isascii() else "\ufeffvariable,value"
    return "\r\n".join([heading, *map(",".join, zip(names, column.numbers, strict=True)), ""])


def _quoted(cell: str) -> str:
    needs_quotes = "," in cell or '"' in cell or "\n" in cell or "\r" in cell
    return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell
