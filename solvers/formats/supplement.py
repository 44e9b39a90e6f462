"""What an .nl file cannot say about a model. `prepare` writes it to a file of its own, beside the .nl file."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from solvers.formats.files import read_text
from solvers.model.annotations import Note
from solvers.model.errors import InputError

SUFFIX = ".supplement"
FORMAT = 1


@dataclass(frozen=True)
class Expressions:
    """The model's named expressions."""

    names: list[str]
    nl: str
    """The text of an .nl file that has them for its objectives."""
    columns: list[int]
    """The model's variable for each of that file's, or -1."""
    objectives: list[int]
    """That file's objective for each name, or -1."""
    terms: list[tuple[int, float]]
    """Which of them the model's objective adds up, and with what factor."""


@dataclass(frozen=True)
class Supplement:
    objective: int = 0
    """Which of the file's objectives counts."""
    variables: list[tuple[str, float, float, bool, float]] = field(default_factory=list)
    """Name, bounds, integrality and start of the fixed and unused variables, which follow the file's own."""
    ordered_sets: list[tuple[str, int, list[int]]] = field(default_factory=list)
    """Name, kind and members. Unlike the sets of an .nl file, these may overlap."""
    bounds: list[tuple[str, float, float]] = field(default_factory=list)
    """Name and bounds of the variables whose range the user has narrowed since."""
    notes: list[Note] = field(default_factory=list)
    expressions: Expressions | None = None

    def write(self, nl: Path) -> None:
        nl.with_suffix(SUFFIX).write_text(json.dumps({"format": FORMAT} | vars(self), default=vars), encoding="utf-8")

    @classmethod
    def beside(cls, nl: Path, variables: int, objectives: int) -> Self:
        """Checks every field, because the process that ran a user's script wrote them."""
        path = nl.with_suffix(SUFFIX)
        if not path.is_file():
            return cls()
        try:
            data = json.loads(read_text(path))
            if data["format"] != FORMAT:
                raise ValueError(f"format {data['format']} is not known to this version")
            extra = [(str(s), float(lo), float(hi), bool(i), float(x)) for s, lo, hi, i, x in data["variables"]]
            column = range(variables + len(extra)).index
            return cls(
                objective=range(max(objectives, 1)).index(int(data["objective"])),
                variables=extra,
                ordered_sets=[
                    (str(name), 1 + (1, 2).index(kind), [column(int(j)) for j in members])
                    for name, kind, members in data["ordered_sets"]
                ],
                bounds=[(str(name), _number(lo), _number(hi)) for name, lo, hi in data.get("bounds", ())],
                notes=[_note(**note) for note in data.get("notes", ())],
                expressions=_expressions(column, **given) if (given := data.get("expressions")) else None,
            )
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(f"the file is damaged: {error}", file=path.name) from error


def _number(value: Any) -> float:
    if math.isnan(number := float(value)):
        raise ValueError("a number is NaN")
    return number


def _text(value: Any) -> str:
    """Without what neither UTF-8 nor a database can hold."""
    return str(value).replace("\0", "").encode(errors="replace").decode()


def _note(kind: Any, name: Any, doc: Any, units: Any, sets: Any, labels: Any) -> Note:
    if kind not in ("variable", "constraint", "expression", "objective"):
        raise ValueError(f"there is no kind of component {kind!r}")
    orders = [list(map(str, order)) for order in labels]
    return Note(kind, _text(name), _text(doc), _text(units), list(map(_text, sets)), orders)


def _expressions(
    column: Callable[[int], int], names: Any, nl: Any, columns: Any, objectives: Any, terms: Any
) -> Expressions:
    if not len(names) == len(objectives) == len(set(names := list(map(_text, names)))):
        raise ValueError("the named expressions do not each have a name of their own")
    return Expressions(
        names=names,
        nl=_text(nl),
        columns=[-1 if j == -1 else column(int(j)) for j in columns],
        objectives=[range(-1, len(names) + 1).index(int(k)) - 1 for k in objectives],
        terms=[(range(len(names)).index(int(k)), _number(factor)) for k, factor in terms],
    )
