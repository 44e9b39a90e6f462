"""The mutable parameters of a script's model, listed in a file beside its .nl file."""

import json
import math
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

SUFFIX = ".parameters"
MAX_LISTED = 10_000
_MAX_TEXT = 500


class MutableParameter(NamedTuple):
    name: str
    """With its index, as an override names it."""
    value: float
    doc: str
    units: str


def write_parameters(parameters: Iterable[MutableParameter], nl: Path) -> None:
    nl.with_suffix(SUFFIX).write_text(json.dumps(list(islice(parameters, MAX_LISTED))), encoding="utf-8")


def mutable_parameters(nl: Path) -> list[MutableParameter]:
    """Empty if there is no usable list. It is not trusted, because the process that ran a user's script wrote it."""
    try:
        entries = json.loads(nl.with_suffix(SUFFIX).read_bytes())[:MAX_LISTED]
        listed = [MutableParameter(_text(n), float(v), _text(doc), _text(units)) for n, v, doc, units in entries]
    except (OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return []
    return [parameter for parameter in listed if math.isfinite(parameter.value)]


def _text(value: object) -> str:
    return str(value)[:_MAX_TEXT].replace("\0", "").encode(errors="replace").decode()
