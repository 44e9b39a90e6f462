"""What differs between runs, in what went in and in what came out. The first run is the baseline."""

import difflib
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from solvers import service
from webapp.runs.models import Run, StoredModel
from webapp.scenarios.answers import Answer
from webapp.scenarios.edits import parameters_of
from webapp.scenarios.sources import sources_of, text_of, unpacked

MAX_DIFF_LINES = 200
MAX_LISTED = 200
_MAX_MATCHED_LINES = 3000
"""Matching lines takes time that grows with the square of their number, or faster."""

Kind = Literal["parameter", "bounds", "option"]


@dataclass(frozen=True)
class Input:
    kind: Kind
    name: str
    values: list[Any]


@dataclass(frozen=True)
class FileChange:
    name: str
    run: int
    """The place, from 0, of the first run that has the file in this form."""
    change: Literal["changed", "added", "removed"]
    diff: list[str] | None
    """In the unified format. None unless both are text that can be matched."""
    is_cut: bool = False


@dataclass(frozen=True)
class Quantity:
    name: str
    doc: str
    units: str
    values: list[float | None]


def inputs(runs: Sequence[Run]) -> list[Input]:
    models = [run.whole.model for run in runs]
    tables: dict[Kind, Sequence[Mapping[str, object]]] = {
        "parameter": [_parameters(model) for model in models],
        "bounds": [model.bounds for model in models],
        "option": [_options(run.whole) for run in runs],
    }
    found: list[Input] = []
    for kind, of_each in tables.items():
        rows = (Input(kind, name, [table.get(name) for table in of_each]) for name in _union(of_each))
        differing = (row for row in rows if _differs(row, models))
        found += islice(differing, MAX_LISTED)
    return found


def files(runs: Sequence[Run]) -> list[FileChange]:
    baseline, *others = (run.whole.model for run in runs)
    before = sources_of(baseline)
    seen: set[tuple[str, object]] = set()
    found: list[FileChange] = []
    for place, model in enumerate(others, 1):
        after = sources_of(model)
        names = [name for name in _union([before, after]) if before.get(name) != after.get(name)]
        if names := [name for name in names if (name, after.get(name)) not in seen][: MAX_LISTED - len(found)]:
            seen.update((name, after.get(name)) for name in names)
            with unpacked(baseline) as old, unpacked(model) as new:
                found += [_file_change(name, place, old.get(name), new.get(name)) for name in names]
    return found


def expressions(answers: Sequence[Answer | None]) -> list[Quantity]:
    """Those without an index."""
    names = [name for name in _union([answer.expressions for answer in answers if answer]) if "[" not in name]
    return [quantity(name, answers) for name in names[:MAX_LISTED]]


def variables(answers: Sequence[Answer | None], q: str) -> list[str]:
    """The names of those that differ, and of such indexed expressions.

    Integers come first, as they are the decisions, and then what has moved furthest.
    """
    solved = [answer for answer in answers if answer]
    if len(solved) < 2:
        return []
    indexed = [name for name in _union([answer.expressions for answer in solved]) if "[" in name]
    names = [
        name for name in _union([answer.columns for answer in solved]) + indexed if q.casefold() in name.casefold()
    ]
    integers = {each.problem.variable_names[j] for each in solved for j in np.flatnonzero(each.problem.integer)}
    moved = _moved(_table(names, answers))
    order = sorted(np.flatnonzero(moved), key=lambda k: (names[k] not in integers, -moved[k]))
    return [names[k] for k in order]


def quantity(name: str, answers: Sequence[Answer | None]) -> Quantity:
    having = next(each for each in answers if each and (name in each.columns or name in each.expressions))
    values = [each.value(name) if each else None for each in answers]
    return Quantity(name, *service.describe(having.problem, name), values)


def _union(tables: Sequence[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table))


def _parameters(model: StoredModel) -> dict[str, float]:
    return {each.name: each.value for each in parameters_of(model)} or model.parameters


def _options(run: Run) -> dict[str, object]:
    options = {name: value for name, value in vars(run.options).items() if name != "settings"}
    arguments = shlex.join(run.model.arguments) or None
    return {**options, **run.options.settings, **run.model.selection, "arguments": arguments}


def _differs(row: Input, models: Sequence[StoredModel]) -> bool:
    """A parameter of a model that has not been read is unknown, which is no difference unless it was overridden."""
    values = row.values
    if row.kind == "parameter" and not any(row.name in model.parameters for model in models):
        values = [value for value in values if value is not None]
    return any(value != values[0] for value in values)


def _table(names: Sequence[str], answers: Sequence[Answer | None]) -> NDArray[np.float64]:
    """A row for each name and a column for each run that has a solution. NaN where a model lacks the name."""
    rows = [[answer.value(name) for answer in answers if answer] for name in names]
    return np.array(rows, dtype=np.float64).reshape(len(names), sum(answer is not None for answer in answers))


def _moved(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The spread of each row, or 0 where that is within the check's tolerance. Infinite where a model lacks it."""
    if not values.size:
        return np.zeros(len(values))
    spread = np.ptp(values, axis=1)
    moved = np.where(spread > service.TOLERANCE * np.abs(values).max(axis=1), spread, 0.0)
    return np.where(np.isnan(spread), np.inf, moved)


def _file_change(name: str, place: int, old: Path | None, new: Path | None) -> FileChange:
    if old is None or new is None:
        return FileChange(name, place, "added" if new else "removed", None)
    before, after = text_of(old), text_of(new)
    lines = None if before is None or after is None else _diff(before.splitlines(), after.splitlines())
    return FileChange(name, place, "changed", lines and lines[:MAX_DIFF_LINES], len(lines or ()) > MAX_DIFF_LINES)


def _diff(before: list[str], after: list[str]) -> list[str] | None:
    if max(len(before), len(after)) <= _MAX_MATCHED_LINES:
        return list(difflib.unified_diff(before, after, n=1, lineterm=""))[2:]
    if len(before) != len(after):
        return None
    pairs = enumerate(zip(before, after, strict=True), 1)
    return [line for k, (old, new) in pairs if old != new for line in (f"@@ -{k} +{k} @@", f"-{old}", f"+{new}")]
