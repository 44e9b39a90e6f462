"""Chooses the variables that a large neighbourhood search sets free around the incumbent."""

from collections import Counter
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.search.local import known_relaxed_optimum
from solvers.search.pool import Solution
from solvers.search.region import Region, everywhere
from solvers.search.state import Search

_MOST_EXCURSIONS = 0.7
_PATIENCE = 30


class Vicinity:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._visits: Counter[Solution] = Counter()

    def centre(self, incumbent: Solution) -> Solution:
        """The incumbent, but the more often it has been searched around in vain, the likelier a runner-up."""
        visits, rng = self._visits, self._search.rng
        chosen = incumbent
        if rng.random() < _MOST_EXCURSIONS * visits[incumbent] / (visits[incumbent] + _PATIENCE):
            ranked = list(self._search.pool)
            chosen = min(ranked, key=lambda solution: (visits[solution] + 1) * (5 + ranked.index(solution)))
        visits[chosen] += 1
        return chosen

    def region(self, centre: Floats, share: float) -> Region:
        """The integers are fixed at the centre, but for that share of them, chosen by a random rule."""
        search = self._search
        integers = np.flatnonzero(search.problem.integer)
        count = max(2, round(share * len(integers)))
        fixed = np.zeros(search.problem.n, dtype=bool)
        fixed[integers[np.argsort(self._distances(centre)[integers])[count:]]] = True
        return everywhere(search).fixing(fixed, centre)

    def _distances(self, centre: Floats) -> Floats:
        """A number for each variable: the smallest are set free."""
        rng, rule = self._search.rng, self._search.rng.random()
        if rule < 0.1:
            return rng.random(len(centre))
        distances = self.graph_distances(rng.integers(len(centre), size=rng.integers(1, 4)))
        if rule < 0.4:
            return np.where(self._disputed(centre), distances - 1e9, distances)
        return distances

    def _disputed(self, centre: Floats) -> Mask:
        """Where the centre differs from another solution (crossover) or from the relaxation's optimum (RINS)."""
        others = [solution.x for solution in self._search.pool if solution.x is not centre][:8]
        if relaxed := known_relaxed_optimum(self._search):
            others += [relaxed.x] * (1 + len(others) // 2)
        other = others[self._search.rng.integers(len(others))] if others else centre
        return np.abs(other - centre) > 0.1

    def graph_distances(self, seeds: Indices) -> Floats:
        """From these variables, by way of the rows. Long rows tie variables less, so they count as far."""
        rng, n = self._search.rng, self._search.problem.n
        graph = self._graph.copy()
        graph.data *= rng.uniform(0.7, 1.3, graph.nnz)
        distances = dijkstra(graph, indices=seeds, min_only=True)[:n]
        return np.asarray(np.minimum(distances, 1e6) + 1e-3 * rng.random(n))

    @cached_property
    def _graph(self) -> Sparse:
        """Variables, then rows, then the objective's nonlinear terms."""
        problem = self._search.problem
        terms = problem.graph.support[problem.n + np.flatnonzero(problem.cost[problem.n :])]
        ties = sparse.vstack([problem.incidence, terms], format="csr")
        lengths = sparse.diags_array(np.log2(2.0 + np.diff(ties.indptr))) @ ties
        return sparse.block_array([[None, lengths.T], [lengths, None]], format="csr")
