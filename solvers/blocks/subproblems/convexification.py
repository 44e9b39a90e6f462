"""The convexification: a linear relaxation of a region, with a column for every node of the graph."""

from functools import cached_property

import numpy as np

from solvers.blocks.subproblems.region import Region
from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats
from solvers.model.check import violations
from solvers.model.rows import Rows, entry_rows
from solvers.relaxation.envelopes import Relaxation
from solvers.relaxation.perspective import Perspective
from solvers.search.state import Search

_FAR = 1e9
_MANY_ENVELOPES = 5000


class Convexification:
    """Builds relaxations, and remembers the latest cuts. Those hold in the root's box, and so in every region."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.relaxation = Relaxation(search.problem)
        self.cuts_made = 0
        self._cuts: list[Rows] = []
        self._lasting: list[Rows] = []
        self._room = 500 + 4 * (search.problem.graph.size - search.problem.n)

    @cached_property
    def _perspective(self) -> Perspective:
        return Perspective(self._search.problem)

    def program(self, region: Region, cutoff: float = np.inf) -> LinearProgram | None:
        """The papers' F: the envelopes for the region's propagated bounds, with integrality.

        It includes the search's conflicts, so it may lack points that are no better than the incumbent.
        None if propagation proves that the region has no solution as good as the cutoff.
        """
        problem, size = self._search.problem, self._search.problem.graph.size
        with self._search.scope() as domain:
            if not domain.restrict(region.lower, region.upper) or (cutoff < np.inf and not domain.cut_off(cutoff)):
                return None
            lower, upper = domain.lower.copy(), domain.upper.copy()
        parts = [
            problem.rows,
            self._perspective.strengthened(self._needed(self.relaxation.rows(lower, upper))),
            region.rows,
            *self._lasting,
            *self._cuts,
            *self._search.conflicts,
        ]
        # Propagation can end at astronomical bounds, which tell nothing and upset HiGHS.
        lower[lower < -_FAR], upper[upper > _FAR] = -np.inf, np.inf
        integer = np.concatenate([problem.integer, np.zeros(size - problem.n, dtype=bool)])
        return LinearProgram(problem.cost, lower, upper, Rows.stack(parts, size), integer, problem.offset)

    def _needed(self, envelopes: Rows) -> Rows:
        """Of many envelopes, those that hold an outermost node back from where its cost or a row pushes it."""
        problem, matrix = self._search.problem, envelopes.matrix
        if len(envelopes) < _MANY_ENVELOPES:
            return envelopes
        wants_to_fall, wants_to_rise = problem.rows.locks()
        wants_to_fall, wants_to_rise = wants_to_fall | (problem.cost > 0), wants_to_rise | (problem.cost < 0)
        for wants in (wants_to_fall, wants_to_rise):
            wants[problem.graph.child] = True
        stops_rising, stops_falling = envelopes.entry_locks()
        holds_back = (stops_rising & wants_to_rise[matrix.indices]) | (stops_falling & wants_to_fall[matrix.indices])
        row = entry_rows(matrix)
        return envelopes[np.bincount(row, ~holds_back & (matrix.indices >= problem.n), len(envelopes)) == 0]

    def separate(self, z: Floats) -> Rows:
        """Keep and return the cuts at a relaxation's solution."""
        return self._keep(self.cuts(z))

    def cuts(self, z: Floats) -> Rows:
        """If there are any, z violates at least one."""
        domain, z = self._search.domain, z[: self._search.problem.graph.size]
        for point in (self._perspective.switched_on(z), z):
            cuts = self._perspective.strengthened(self.relaxation.cuts(point, domain.lower, domain.upper))
            if violations(cuts.matrix @ z, cuts.lower, cuts.upper).any() or np.array_equal(point, z):
                break
        return cuts

    def touching(self, x: Floats) -> Rows:
        """The cuts that touch at a point of the variables."""
        domain, x = self._search.domain, x[: self._search.problem.n]
        return self._perspective.strengthened(self.relaxation.supports(x, domain.lower, domain.upper))

    def support(self, x: Floats) -> Rows:
        """Keep and return the cuts that touch at a point of the variables."""
        return self._keep(self.touching(x))

    def keep_for_good(self, cuts: Rows) -> None:
        self._lasting.append(cuts)

    def settle(self, z: Floats) -> None:
        """Of the latest cuts, keep those that bind at z for good, and drop the others."""
        cuts = Rows.stack(self._cuts, len(z))
        activity = cuts.matrix @ z
        self.keep_for_good(cuts[np.minimum(activity - cuts.lower, cuts.upper - activity) < 1e-6])
        self._cuts = []

    def _keep(self, cuts: Rows) -> Rows:
        if len(cuts):
            self.cuts_made += len(cuts)
            self._cuts.append(cuts)
            while len(self._cuts) > 2 and sum(map(len, self._cuts)) > self._room:
                del self._cuts[0]
        return cuts
