"""What kind of problem this is, as far as the choice of a method depends on it."""

from functools import cached_property

import numpy as np

from solvers.blocks.subproblems.convexification import Convexification
from solvers.model.arrays import Mask
from solvers.model.operators import Op
from solvers.propagation.nodes import with_descendants
from solvers.search.state import Search

_LARGE = 10_000
"""With more entries and nodes, an NLP of the whole takes many times as long as a warm LP."""
_PROVABLE = 1000
"""With more, the spatial tree seldom finishes."""


class Structure:
    def __init__(self, search: Search) -> None:
        self._search, self._problem = search, search.problem
        self.integers = int(np.count_nonzero(self._problem.integer))
        self.timeouts = 0
        """Of NLP solves. Until there is a solution, each lengthens the steps, since cut-off solves are lost work."""
        self.continuous = self._problem.n - self.integers
        self.size = self._problem.rows.matrix.nnz + self._problem.graph.size
        self.is_large = self.size > _LARGE
        self.is_provable = self.size <= _PROVABLE

    @cached_property
    def loose_nodes(self) -> Mask:
        """The operators that no number of cuts makes exact: nonconvex, and not a product with a two-valued factor."""
        problem, graph, domain = self._problem, self._problem.graph, self._search.domain
        relaxation = self._search.shared(Convexification).relaxation
        roots = np.zeros(graph.size, dtype=bool)
        roots[problem.rows.matrix[~(relaxation.upper_convex & relaxation.lower_convex)].indices] = True
        if not relaxation.objective_convex:
            roots |= problem.cost != 0
        width = domain.upper - domain.lower
        two_valued = domain.integral & (width <= 1)
        products = np.flatnonzero(graph.op == Op.PRODUCT)
        left, right = graph.child[graph.first[products]], graph.child[graph.first[products] + 1]
        loose = with_descendants(graph, roots) & (graph.op > Op.SUM)
        loose[products] &= ~((two_valued[left] | two_valued[right]) & (width[left] + width[right] < np.inf))
        return np.asarray(loose)

    @property
    def is_tight(self) -> bool:
        """Whether outer approximation converges to the optimum."""
        return not self.loose_nodes.any()

    @cached_property
    def is_bilinear(self) -> bool:
        """Whether products are most of what is loose, so that the convexification is a fair guide."""
        return bool(
            2 * np.count_nonzero(self._problem.graph.op[self.loose_nodes] == Op.PRODUCT) > self.loose_nodes.sum()
        )

    @property
    def step_seconds(self) -> float:
        """The time for a solve that cannot pause: short at first, but growing, so that any solve fits in the end."""
        stretch = 1.0 if self._search.incumbent else 1.4 ** min(self.timeouts, 4)
        return float(stretch * (0.2 + 2e-5 * self.size) + 0.1 * self._search.clock.elapsed)
