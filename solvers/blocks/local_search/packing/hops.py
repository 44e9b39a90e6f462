"""The moves between two descents."""

import numpy as np

from solvers.blocks.local_search.packing.choices import Choices
from solvers.blocks.local_search.packing.layout import Layout
from solvers.blocks.local_search.packing.overlap import Overlap, Placement
from solvers.model.arrays import Floats

_SITES = 150
_LINKS = 12


class Hops:
    def __init__(self, layout: Layout, overlap: Overlap, choices: Choices, rng: np.random.Generator) -> None:
        self._layout, self._overlap, self._choices, self._rng = layout, overlap, choices, rng
        self._points, self._placed = len(layout.coordinates), np.concatenate(layout.coordinates)
        self._spacing = self._points ** (-self._points / len(self._placed))
        """Of points that fill the box evenly, as a share of its width."""

    def hop(self, placement: Placement) -> Floats:
        """Choose other items, move a strained point to a vacancy or swap it with another, or shake all."""
        rng, x = self._rng, placement.x.copy()
        has_choices = self._layout.point_of.max() >= 0
        if has_choices and rng.random() < 0.4 and (chosen := self._choices.changed(x, _LINKS)) is not None:
            return self.with_choice(x, chosen)
        strain = np.sqrt(np.nan_to_num(self._layout.rows @ placement.strain, posinf=0.0))
        point, draw = int(np.argmax(strain * rng.exponential(size=self._points))), rng.random()
        own, other = self._layout.coordinates[point], self._layout.coordinates[rng.integers(self._points)]
        if draw < 0.25 and len(own) == len(other):
            x[own], x[other] = x[other], x[own]
        elif draw < 0.7:
            self._relocate(x, point, int(_SITES ** rng.uniform(0.3, 1)))
        else:
            size = self._spacing * rng.uniform(0.05, 0.4)
            x[self._placed] += size * self._overlap.width[self._placed] * rng.normal(size=len(self._placed))
        return x

    def with_choice(self, x: Floats, chosen: Floats) -> Floats:
        """The chosen integers, with the point of each that has changed in a vacancy."""
        chosen, points = chosen.copy(), np.unique(self._layout.point_of[chosen != x])
        for point in self._rng.permutation(points[points >= 0]):
            self._relocate(chosen, point, _SITES)
        return chosen

    def scattered(self, x: Floats, count: int) -> Floats:
        """With this many points at random sites."""
        x = x.copy()
        for point in self._rng.permutation(self._points)[:count]:
            self._relocate(x, point, 1)
        return x

    def _relocate(self, x: Floats, point: int, sites: int) -> None:
        variables, rows = self._layout.coordinates[point], self._layout.rows
        x[variables] = self._overlap.vacancy(
            x, variables, rows.indices[rows.indptr[point] : rows.indptr[point + 1]], sites
        )
