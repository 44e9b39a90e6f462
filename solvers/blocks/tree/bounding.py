"""The work at one node of the spatial tree: propagate, solve the relaxation, cut, tighten, and solve again."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.blocks.tree.node_lp import NodeLp, Relaxed, WarmStart
from solvers.blocks.tree.obbt import tighten_by_optimisation
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check
from solvers.model.operators import Op
from solvers.model.tolerances import LARGEST_BOUND, allowed_gap
from solvers.propagation.domain import Domain
from solvers.relaxation.safe_bounds import tighten_by_reduced_costs
from solvers.search.clock import Budget
from solvers.search.state import Search

Split = tuple[int, float, float]
"""A node of the graph and the range to which it is confined."""

_SHRUNK = 0.7
"""The envelopes are worth making anew once a range is down to this share of its width."""
_OBBT_SHARES = (0.15, 0.5)
"""The share of all LPs that may go to bound tightening below the root, at a fractional and at an integral point."""
_NEARLY_WHOLE, _LARGEST_WHOLE = 1e-4, 1e9
"""A bound on a whole objective is rounded up from this far above a whole number, if it is no larger than that."""
_SLICE = 0.2
"""The seconds after which a pass starts no further cut round or tightening LP."""


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on all nodes of the graph, and what the relaxation has shown about them."""

    lower: Floats
    upper: Floats
    bound: float = -math.inf
    warm: WarmStart | None = None
    z: Floats | None = None
    prices: Floats | None = None
    unfinished: bool = False
    """Another pass is likely to raise the bound."""


class Bounder:
    """Discards only what holds no point with an objective of `cutoff` or less."""

    def __init__(self, search: Search) -> None:
        self._search, problem, graph = search, search.problem, search.problem.graph
        self._domain, self.lp = Domain(problem), NodeLp(search)
        self.root = Box(self._domain.lower.copy(), self._domain.upper.copy())
        self._arguments = np.unique(graph.child[np.repeat(graph.op != Op.SUM, np.diff(graph.first))])
        """The nodes on whose bounds the envelopes depend."""
        self._probed = self._arguments[
            (graph.op[self._arguments] <= Op.SUM) & (not self.lp.relaxation.convexity.is_convex)
        ]
        self._integers = np.flatnonzero(problem.integer)
        self._whole_objective = bool(self._domain.integral[problem.cost != 0].all() and (problem.cost % 1 == 0).all())
        self._obbt_solves = 0
        self._lp_seconds = 2 * _SLICE

    @property
    def cutoff(self) -> float:
        """Just inside the gap at which the incumbent counts as optimal, or the next whole objective below it."""
        best = self._search.objective
        if best == math.inf:
            return best
        within_gap = best - 0.98 * allowed_gap(best, self._search.absolute_gap)
        return min(within_gap, self.rounded_up(best) - 1 + 10 * _NEARLY_WHOLE) if self._whole_objective else within_gap

    def rounded_up(self, bound: float) -> float:
        offset = self._search.problem.offset
        is_sure = self._whole_objective and abs(bound) + abs(offset) < _LARGEST_WHOLE
        return math.ceil(bound - offset - _NEARLY_WHOLE) + offset if is_sure else bound

    def estimate(self, parent: Box, split: Split, budget: Budget) -> float:
        """A quick bound on a part of a box, from one LP."""
        if not self._enter(parent, split):
            return math.inf
        self.lp.load(self._domain.lower, self._domain.upper, parent.warm)
        return max(parent.bound, self.lp.solve(budget.part(_SLICE)).bound)

    def bound(self, parent: Box, split: Split | None, budget: Budget, *, at_root: bool, last: bool) -> Box | None:
        """One pass over a box or a part of it: the tightened box, or None if it can be discarded."""
        if not self._enter(parent, split):
            return None
        domain, allowance, n = self._domain, budget.part(self._lp_seconds), self._search.problem.n
        if (domain.lower[:n] == domain.upper[:n]).all():
            return self._single_point(parent)
        relaxed = self._solved(parent, allowance, at_root=at_root)
        bound = max(parent.bound, relaxed.bound, domain.objective_bound)
        if relaxed.z is not None:
            self._offer(relaxed.z)
        if bound > self.cutoff or bound == math.inf:
            return None
        if relaxed.z is None or relaxed.multipliers is None or relaxed.reduced is None:
            self._lp_seconds *= 2 if allowance.exhausted else 1
            warm = self.lp.warm_start(None) if allowance.exhausted else None
            return Box(domain.lower.copy(), domain.upper.copy(), bound, warm, unfinished=allowance.exhausted)
        prices, warm = self.lp.prices(relaxed.multipliers, relaxed.reduced), self.lp.warm_start(relaxed.z)
        widths = self._widths()
        if not self._tighten_by_duals(relaxed.reduced, relaxed.bound):
            return None
        if not last and not self._tighten_by_optimisation(relaxed.z, budget, at_root=at_root):
            return None
        unfinished = not last and bool((self._widths() < _SHRUNK * widths).any())
        return Box(domain.lower.copy(), domain.upper.copy(), bound, warm, relaxed.z, prices, unfinished)

    def _enter(self, parent: Box, split: Split | None) -> bool:
        domain = self._domain
        domain.jump(parent.lower, parent.upper)
        return domain.feasible and (not split or domain.tighten(*split)) and domain.cut_off(self.cutoff)

    def _single_point(self, parent: Box) -> Box | None:
        """Evaluation settles what intervals leave open, such as a function at its pole."""
        domain = self._domain
        x = domain.lower[: domain.problem.n]
        if self._search.submit(x).feasible or _is_plainly_infeasible(domain, x):
            return None
        return Box(domain.lower.copy(), domain.upper.copy(), max(parent.bound, domain.objective_bound))

    def _widths(self) -> Floats:
        return np.asarray((self._domain.upper - self._domain.lower)[self._arguments])

    def _solved(self, parent: Box, budget: Budget, *, at_root: bool) -> Relaxed:
        """Solve the relaxation, and cut until its bound stalls."""
        lp, domain, cutoff, cutting = self.lp, self._domain, self.cutoff, budget.part(_SLICE)
        if parent is self.root:
            relaxed = lp.solve_root(domain.lower, domain.upper, budget)
        else:
            lp.load(domain.lower, domain.upper, parent.warm)
            relaxed = lp.solve(budget)
        rounds, stall = (30, 1e-3) if at_root else (6, 0.05)
        for _ in range(rounds):
            if relaxed.z is None or relaxed.bound > cutoff or cutting.exhausted or not lp.separate(relaxed.z):
                break
            before, relaxed = relaxed.bound, lp.solve(budget)
            if relaxed.z is None:
                return Relaxed(max(before, relaxed.bound))
            if relaxed.bound - before < stall * min(cutoff - before, abs(before) + 1):
                break
        return relaxed

    def _is_integral(self, z: Floats) -> bool:
        values = z[self._integers]
        return not len(values) or bool(np.abs(values - np.rint(values)).max() <= TOLERANCE)

    def _offer(self, z: Floats) -> None:
        """Submit the relaxation's solution if it happens to be a better solution of the problem."""
        if not self._is_integral(z):
            return
        problem = self._search.problem
        values = self.lp.relaxation.values(z[: problem.n], *self.lp.box)
        with np.errstate(over="ignore", invalid="ignore"):
            if not problem.cost @ values + problem.offset < self._search.cutoff:
                return
            bodies, rows = problem.rows.matrix @ values, problem.rows
            holds = np.maximum(rows.lower - bodies, bodies - rows.upper) <= TOLERANCE * (1 + np.abs(bodies))
        if holds.all():
            self._search.submit(values)

    def _tighten_by_duals(self, reduced: Floats, bound: float) -> bool:
        if not math.isfinite(slack := self.cutoff - bound):
            return True
        lower, upper = (side.copy() for side in self.lp.box)
        tighten_by_reduced_costs(reduced, float(slack), lower, upper)
        return self._domain.restrict(lower, upper) and self._domain.cut_off(self.cutoff)

    def _tighten_by_optimisation(self, z: Floats, budget: Budget, *, at_root: bool) -> bool:
        before = self.lp.solves
        if not len(self._probed) or (not at_root and self._obbt_solves > _OBBT_SHARES[self._is_integral(z)] * before):
            return True
        # Starting elsewhere each time gives every node its turn when the time runs out first.
        nodes = np.roll(self._probed, -self._obbt_solves)
        feasible = tighten_by_optimisation(self.lp, self._domain, nodes, z, self.cutoff, budget.part(_SLICE))
        self._obbt_solves += self.lp.solves - before
        return feasible


def _is_plainly_infeasible(domain: Domain, x: Floats) -> bool:
    """The check also rejects a point for rounding, overflow or underflow, and that proves nothing."""
    problem, lower, upper = domain.problem, domain.lower, domain.upper
    nearest, farthest = np.maximum(lower, -upper), np.maximum(np.abs(lower), np.abs(upper))
    if ((nearest >= LARGEST_BOUND) | ((farthest > 0) & (farthest * LARGEST_BOUND < 1))).any():
        return False
    verdict = check(problem, x)
    if verdict.max_violation == math.inf:
        return True
    return bool((verdict.row_excess > TOLERANCE * np.maximum(verdict.row_scales, verdict.row_magnitudes)).any())
