"""A model's variables, constraints and named expressions by component, with what its author says of each."""

from dataclasses import dataclass
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
from django.http import Http404
from numpy.typing import NDArray

from solvers import service

ComponentKind = Literal["variable", "constraint", "expression"]
KINDS: tuple[ComponentKind, ...] = ("variable", "constraint", "expression")
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Entry:
    """Where one variable, constraint or expression stands in its component."""

    component: str
    index: tuple[str, ...]
    doc: str
    units: str


class Components:
    """Those of one kind."""

    def __init__(self, kind: ComponentKind, members: list[service.Component]) -> None:
        self.kind, self._members = kind, members
        self.indexed = [each for each in members if each.sets]
        self.scalars = _positions([each for each in members if not each.sets])
        self.positions = _positions(members)
        """Of all the entries, component by component."""
        self._starts = np.cumsum([0, *(len(each.positions) for each in members)])
        self._places = np.argsort(self.positions)

    def named(self, name: str) -> service.Component:
        """With no name, the first."""
        for each in self._members:
            if name in (each.name, ""):
                return each
        raise Http404(f"The model has no {self.kind} named {name!r}.")

    def entry(self, position: int) -> Entry:
        place = self._places[position]
        number = int(np.searchsorted(self._starts, place, side="right")) - 1
        member = self._members[number]
        codes = member.codes[place - self._starts[number]]
        index = tuple(labels[code] for labels, code in zip(member.labels, codes, strict=True))
        return Entry(member.name, index, member.doc, member.units)


_known: WeakKeyDictionary[service.Problem, dict[ComponentKind, Components]] = WeakKeyDictionary()


def components_of(problem: service.Problem) -> dict[ComponentKind, Components]:
    """Kept for as long as the problem is."""
    if problem not in _known:
        every = service.components(problem)
        _known[problem] = {kind: Components(kind, [each for each in every if each.kind == kind]) for kind in KINDS}
    return _known[problem]


def _positions(members: list[service.Component]) -> Indices:
    return np.concatenate([np.empty(0, dtype=np.intp), *(each.positions for each in members)])
