"""An indexed component as a table: one of its sets across, and all the others down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers import service
from webapp.runs.components import Indices
from webapp.runs.tables import Floats, Mask, Quantity, Ranges, alphabetical_ranks, finite, matching, ordered


@dataclass(frozen=True)
class PivotRow:
    index: list[str]
    values: list[float | None]
    total: float | None
    missing: list[int]
    active: list[int]
    violated: list[int]


class Pivot:
    """Only the cells that are asked for are laid out, as a sparse component's whole grid may be vast."""

    def __init__(self, ranges: Ranges, component: service.Component, quantity: Quantity, across: int | None) -> None:
        """With no set `across`, there is one column."""
        if across is not None and across >= len(component.sets):
            raise service.InputError(f"{component.name} has {len(component.sets)} sets, counted from 0")
        down = [each for each in range(len(component.sets)) if each != across]
        self.sets = [component.sets[each] for each in down]
        self.columns = [""] if across is None else list(component.labels[across])
        self._labels = [component.labels[each] for each in down]
        self._ranges, self._positions = ranges, np.asarray(component.positions, dtype=np.intp)
        self._values = ranges.quantity(quantity)[self._positions]
        self._known = np.isfinite(self._values)
        self._column = np.zeros(len(self._positions), dtype=np.intp) if across is None else component.codes[:, across]
        self._row, self._codes = _distinct_rows(component.codes[:, down])
        self._totals = self._sums(self._row, self._known, len(self._codes))

    def select(self, q: str = "", *, nonzero: bool = False, sort: str = "") -> Indices:
        """The rows with `q` in a label. `sort` is `total`, `set:N` or `column:N`, with a minus for a descent."""
        chosen = np.full(len(self._codes), not q)
        for labels, codes in zip(self._labels, self._codes.T, strict=True) if q else ():
            chosen |= matching(labels, q, np.arange(len(labels)))[codes]
        if nonzero:
            chosen &= np.bincount(self._row[self._known & (self._values != 0)], minlength=len(chosen)) > 0
        found = np.flatnonzero(chosen)
        return found[ordered(self._keys(sort.removeprefix("-"))[found], sort)] if sort else found

    def window(self, selected: Indices, rows: Indices, first_column: int, width: int) -> dict[str, object]:
        """Some of the selected rows, with the totals of them all."""
        start = min(first_column, len(self.columns) - 1)
        columns = range(start, min(start + width, len(self.columns)))
        totals = self._sums(self._column, self._known & np.isin(self._row, selected), len(self.columns))
        known = self._values[self._known]
        return {
            "items": self._rows(rows, columns),
            "sets": self.sets,
            "columns": [self.columns[each] for each in columns],
            "first_column": start,
            "column_count": len(self.columns),
            "totals": [finite(totals[each]) for each in columns],
            "low": float(known.min()) if len(known) else None,
            "high": float(known.max()) if len(known) else None,
        }

    def _rows(self, rows: Indices, columns: range) -> list[PivotRow]:
        place = np.full(len(self._codes), -1)
        place[rows] = np.arange(len(rows))
        inside = np.flatnonzero(
            (place[self._row] >= 0) & (self._column >= columns.start) & (self._column < columns.stop)
        )
        entries = np.full((len(rows), len(columns)), -1)
        entries[place[self._row[inside]], self._column[inside] - columns.start] = inside
        present, positions = entries >= 0, self._positions[entries]
        values = np.where(present & self._known[entries], self._values[entries].astype(object), np.array(None))
        active, violated = present & self._ranges.active[positions], present & self._ranges.violated[positions]
        return [
            PivotRow(
                index=[labels[code] for labels, code in zip(self._labels, self._codes[row], strict=True)],
                values=values[i].tolist(),
                total=finite(self._totals[row]),
                missing=np.flatnonzero(~present[i]).tolist(),
                active=np.flatnonzero(active[i]).tolist(),
                violated=np.flatnonzero(violated[i]).tolist(),
            )
            for i, row in enumerate(rows.tolist())
        ]

    def _sums(self, groups: Indices, counted: Mask, size: int) -> Floats:
        """NaN for a group with nothing in it, and 0 where only a rounding error is left of its terms."""
        groups, values = groups[counted], self._values[counted]
        sums, sizes = (np.bincount(groups, weights, minlength=size) for weights in (values, np.abs(values)))
        return np.where(np.bincount(groups, minlength=size) > 0, sums * (np.abs(sums) > 1e-12 * sizes), np.nan) + 0.0

    def _keys(self, key: str) -> Floats:
        if key == "total":
            return self._totals
        kind, _, digits = key.partition(":")
        if (number := int(digits)) >= len(self.sets if kind == "set" else self.columns):
            raise service.InputError(f"the table has no {kind} {number} to sort by")
        if kind == "set":
            return _label_ranks(self._labels[number])[self._codes[:, number]]
        return self._sums(self._row, self._known & (self._column == number), len(self._codes))


def _distinct_rows(codes: Indices) -> tuple[Indices, Indices]:
    """Each entry's row, and each row's codes."""
    row = np.zeros(len(codes), dtype=np.intp)
    for column in codes.T:
        row = np.unique(row * (int(column.max()) + 1) + column, return_inverse=True)[1]
    return row, codes[np.unique(row, return_index=True)[1]]


def _label_ranks(labels: Sequence[str]) -> Floats:
    try:
        return np.array(labels, dtype=np.float64)
    except ValueError:
        return alphabetical_ranks(labels)
