"""Chooses the variables that a large neighbourhood search sets free around the incumbent."""

from collections import Counter
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.blocks.milp.root_lp import RootLp
from solvers.blocks.nlp.root_nlp import known_relaxed_optimum
from solvers.blocks.subproblems.region import Region, everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.search.pool import Solution
from solvers.search.state import Search

_MOST_EXCURSIONS = 0.7
_PATIENCE = 30
_MOST_HUBS = 30
_MARGIN = 5.0
"""Around a window, continuous variables stay free for about one short row more."""


class NeighbourhoodSelector:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._visits: Counter[Solution] = Counter()
        head_starts = {self._scattered: -0.6, self._connected: 0.3, self._disputed_first: 0.0, self._stars: 0.3}
        if search.shared(Structure).is_large:
            head_starts[self._windowed] = 1.0
        self._rules, self._wins = tuple(head_starts), np.array(list(head_starts.values()))
        self._uses, self._rule = np.zeros(len(self._rules)), 0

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
        """All integers fixed at the centre but about that share, chosen by a rule that has done well."""
        search = self._search
        integers = np.flatnonzero(search.problem.integer)
        count = min(max(2, round(share * len(integers))), len(integers))
        odds = (self._wins + 1) / (self._uses + 10)
        self._rule = search.rng.choice(len(odds), p=odds / odds.sum())
        self._uses[self._rule] += 1
        distances = self._rules[self._rule](centre)
        reach = np.sort(distances[integers])[count - 1] if count else np.inf
        fixed = search.problem.integer & (distances > reach)
        if self._rules[self._rule] == self._windowed:
            fixed |= distances > reach + _MARGIN
        return everywhere(search).fixing(fixed, centre)

    def reward(self) -> None:
        """The latest region held a better solution."""
        self._wins[self._rule] += 1

    # A rule gives each variable a number. The smallest are set free, and ties stay together.

    def _scattered(self, centre: Floats) -> Floats:
        return self._search.rng.random(len(centre))

    def _connected(self, centre: Floats) -> Floats:
        rng = self._search.rng
        return self.graph_distances(rng.integers(len(centre), size=rng.integers(1, 4)))

    def _windowed(self, centre: Floats) -> Floats:
        """A stretch of periods, say. Continuous variables beyond it are fixed too, which leaves a small problem."""
        return self.graph_distances(self._search.rng.integers(len(centre), size=1))

    def _disputed_first(self, centre: Floats) -> Floats:
        return self._connected(centre) - 1e7 * self._disputed(centre)

    def _stars(self, centre: Floats) -> Floats:
        """All integers that share a row with one continuous variable, then with another: a whole unit, job or site."""
        problem, rng = self._search.problem, self._search.rng
        tied = np.diff(self._short_rows_of.indptr) > 0
        hubs = np.flatnonzero(tied & ~problem.integer if (tied & ~problem.integer).any() else tied)
        turn = np.full(problem.n, 1e6) + rng.random(problem.n)
        for rank, hub in enumerate(rng.permutation(hubs)[:_MOST_HUBS]):
            members = self._short_rows[self._short_rows_of[hub : hub + 1].indices].indices
            turn[members] = np.minimum(turn[members], rank)
        return np.asarray(turn)

    @cached_property
    def _short_rows(self) -> Sparse:
        """The rows with integers, without those that tie a large part of the problem together."""
        problem = self._search.problem
        integers = problem.incidence @ problem.integer
        return problem.incidence[(integers > 0) & (integers <= max(4, problem.integer.sum() / 4))]

    @cached_property
    def _short_rows_of(self) -> Sparse:
        return self._short_rows.T.tocsr()

    def _disputed(self, centre: Floats) -> Mask:
        """Where the centre differs from another solution (crossover) or from the relaxation's optimum (RINS)."""
        others = [solution.x for solution in self._search.pool if solution.x is not centre][:8]
        if relaxed := known_relaxed_optimum(self._search):
            others += [relaxed.x] * (1 + len(others) // 2)
        elif (z := self._search.shared(RootLp).z) is not None:
            others += [z[: len(centre)]] * (1 + len(others) // 2)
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
