"""What a point's tables hold, in enough detail to choose how each is best shown."""

from dataclasses import dataclass

import numpy as np

from webapp.runs.components import KINDS, ComponentKind, Indices
from webapp.runs.tables import Tables


@dataclass(frozen=True)
class IndexSet:
    name: str
    size: int
    numeric: bool


@dataclass(frozen=True)
class Content:
    kind: ComponentKind
    name: str
    doc: str
    units: str
    sets: list[IndexSet]
    size: int
    nonzero: int
    active: int
    violated: int
    duals: int
    integer: bool
    equality: bool


def contents(tables: Tables) -> list[Content]:
    """The components of each kind. Those without an index, which may be very many, are one with no name."""
    found = []
    for kind in KINDS:
        ranges = tables.of_kind(kind)
        components = ranges.components
        if len(components.scalars):
            found.append(Content(kind, "", "", "", [], *_counts(tables, kind, components.scalars)))
        for each in components.indexed:
            # The numbers in x1, x2, ... are no axis to draw along.
            is_indexed = "[" in ranges.names[each.positions[0]]
            sets = [
                IndexSet(name, len(labels), is_indexed and _are_numbers(labels))
                for name, labels in zip(each.sets, each.labels, strict=True)
            ]
            found.append(Content(kind, each.name, each.doc, each.units, sets, *_counts(tables, kind, each.positions)))
    return found


def _counts(tables: Tables, kind: ComponentKind, positions: Indices) -> tuple[int, int, int, int, int, bool, bool]:
    ranges = tables.of_kind(kind)
    return (
        len(positions),
        int(np.count_nonzero(ranges.denoised[positions])),
        int(ranges.active[positions].sum()),
        int(ranges.violated[positions].sum()),
        int(np.isfinite(ranges.duals[positions]).sum()),
        kind == "variable" and bool(tables.problem.integer[positions].all()),
        bool((ranges.lower[positions] == ranges.upper[positions]).all()),
    )


def _are_numbers(labels: tuple[str, ...]) -> bool:
    try:
        return bool(np.isfinite(np.array(labels, dtype=np.float64)).all())
    except ValueError:
        return False
