"""The models of a benchmark, with what is known about them."""

import csv
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from solvers.model.errors import InputError
from solvers.model.problem import Sense

_SENSES: dict[str, Sense] = {"min": "min", "max": "max"}


@dataclass(frozen=True)
class Instance:
    name: str
    path: Path
    sense: Sense
    best_known: float | None = None
    dual_bound: float | None = None
    sets: frozenset[str] = frozenset()


def read_instances(folder: Path) -> list[Instance]:
    table = folder / "instances.csv"
    if not table.is_file():
        raise InputError("not found; it lists each model's name, sense and best_known value", file=str(table))
    with table.open(newline="", encoding="utf-8-sig", errors="replace") as lines:
        return [_instance(row, table, line) for line, row in enumerate(csv.DictReader(lines, restval=""), start=2)]


def _instance(row: dict[str, str], table: Path, line: int) -> Instance:
    if not row.get("name") or row.get("sense") not in _SENSES:
        raise InputError("a model needs a name, and a sense that is min or max", file=str(table), line=line)
    try:
        best_known, dual_bound = (float(row[key]) if row.get(key) else None for key in ("best_known", "dual_bound"))
    except ValueError as error:
        raise InputError(str(error), file=str(table), line=line) from None
    path = table.with_name(f"{row['name']}.nl")
    return Instance(
        row["name"], path, _SENSES[row["sense"]], best_known, dual_bound, frozenset(row.get("sets", "").split())
    )


def select(
    instances: list[Instance], *, sets: Collection[str] = (), without: Collection[str] = (), names: Collection[str] = ()
) -> list[Instance]:
    """Those that pass all three filters. An empty filter passes everything."""
    if unknown := {*sets, *without}.difference(*(instance.sets for instance in instances)):
        raise InputError(f"no instance is in the set {', '.join(sorted(unknown))}")
    if unknown := set(names) - {instance.name for instance in instances}:
        raise InputError(f"no instance is called {', '.join(sorted(unknown))}")
    chosen = [
        instance
        for instance in instances
        if (not sets or instance.sets.intersection(sets))
        and not instance.sets.intersection(without)
        and (not names or instance.name in names)
    ]
    if not chosen:
        raise InputError("no instance passes all the filters")
    return chosen
