"""Repairs an integral point by small MILPs of tangents around its violated rows, and then improves it the same way."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from solvers.blocks.covers.sides import sides
from solvers.blocks.neighbourhoods.adaptive_share import AdaptiveShare
from solvers.blocks.neighbourhoods.selection import NeighbourhoodSelector
from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.nlp.penalty_lp import PenaltyLp
from solvers.blocks.nlp.restoration import LEAST_DRAG, restore
from solvers.blocks.nlp.starts import starting_point
from solvers.blocks.subproblems.region import everywhere, local_branching_row
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import LinearProgram, LinearStatus, MilpLimits, solve_milp
from solvers.engines.pausable_milp import PausableMilp
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Offer, Search

_VIOLATED = 1e-6
_NEARLY_FEASIBLE = 1e-3
_INFLATION, _DEAREST = 1.5, 1e5
_EXCURSION = 5
"""The most rounds spent on repairing a point that is better than the incumbent."""
_STALL = 5
"""After this many rounds without progress in a repair, the next point is accepted whatever its merit."""
_FEWEST_EQUATIONS = 100


@dataclass(frozen=True)
class Params:
    price: float = parameter(100.0, "The first cost of violating a row, relative to the objective.", low=1e-6)
    effort: float = parameter(0.35, "Scales the time that a MILP gets.", low=0.01)


def equations(search: Search) -> int:
    """How many nonlinear ones a mostly continuous model with switches has. For any other model, 0."""
    problem, structure = search.problem, search.shared(Structure)
    is_nonlinear = problem.nonlinear_rows & (problem.rows.lower == problem.rows.upper)
    return int(is_nonlinear.sum()) if structure.continuous > structure.integers > 0 else 0


def suits(search: Search) -> bool:
    """Whether the model is a network with switches: mostly continuous, with many nonlinear equations."""
    return equations(search) >= _FEWEST_EQUATIONS


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not search.shared(Structure).integers or not search.problem.nonlinear_rows.any():
        raise DoesNotApplyError("there are no integer variables, or no nonlinear constraints")
    walk = _Walk(search, budget, params)
    if (x := (yield from walk.first_point())) is None:
        return
    while not search.incumbent:
        x = yield from walk.repair(x)
    while best := search.incumbent:
        walk.prices.fill(params.price)
        x = yield from walk.neighbour(best.x)
        for _ in range(_EXCURSION):
            if not walk.is_violated(x).any() or walk.lp.objective(x) >= search.cutoff:
                break
            x = yield from walk.repair(x)


class _Walk:
    """Its points are integral and meet the linear rows. Each nonlinear row has a price, which rises while it fails."""

    def __init__(self, search: Search, budget: Budget, params: Params) -> None:
        self._search, self._budget, self._effort = search, budget, params.effort
        self._whole, self._integer = everywhere(search), search.problem.integer
        self.lp = PenaltyLp(search, drag=True)
        self.prices = np.full(len(self.lp.space.lower), float(params.price))
        self._share, self._stalled = AdaptiveShare(0.1, 0.2, 0.2, warm_up=True), 0

    def is_violated(self, x: Floats) -> Mask:
        return self.lp.measure(x)[1] > _VIOLATED

    def first_point(self) -> Generator[None, None, Floats | None]:
        """From a MILP of the whole, which has the objective only every other time, and ever more seconds.

        The tangent of a product at a flow of 0 says nothing, so a bilinear model starts from its linear rows alone.
        """
        search, lp, x = self._search, self.lp, starting_point(self._search)
        step, has_tangents = search.shared(Structure).step_seconds, search.shared(sides) is None
        if has_tangents and not search.incumbent:
            x = yield from restore(lp, self._whole, x, self.prices, self._budget.part(4 * step))
        for attempt in count():
            if search.incumbent:
                return search.incumbent.x
            box = lp.focus(self._whole)
            program = lp.program(x, box, self.prices, 0.01) if has_tangents else lp.program(x, box, None)
            if attempt % 2 and (program := lp.program(x, box, None)):
                program = replace(program, cost=np.zeros(program.width))
            if program is None:
                return None
            z, has_ended = yield from self._first_solution(program, self._budget.part(3 * step * 1.4**attempt))
            if z is not None:
                return (yield from self._restored(lp.step(z, box).x))
            if has_ended and attempt % 2:
                break
        return None

    def _first_solution(
        self, program: LinearProgram, budget: Budget
    ) -> Generator[None, None, tuple[Floats | None, bool]]:
        search = self._search
        with PausableMilp(program, MilpLimits(seconds=search.clock.remaining, seed=search.seed())) as milp:
            while milp.result is None and not budget.exhausted:
                if found := milp.advance(0.1, at_least=0.1):
                    return found[-1], True
                yield
            yield
            return (milp.result.x, True) if milp.result else (None, False)

    def repair(self, x: Floats) -> Generator[None, None, Floats]:
        """One round. It ends at a neighbour of x, or at x."""
        y = yield from self.neighbour(x)
        before, after = (self.prices @ self.lp.measure(each)[1] for each in (x, y))
        is_forced = self._stalled >= _STALL and not np.array_equal(x[self._integer], y[self._integer])
        is_taken = is_forced or self.lp.merit(y, self.prices) < self.lp.merit(x, self.prices)
        self._stalled = 0 if is_forced or (is_taken and after < 0.9 * before) else self._stalled + 1
        x = y if is_taken else x
        self.prices = np.where(self.is_violated(x), np.minimum(_INFLATION * self.prices, _DEAREST), self.prices)
        return x

    def neighbour(self, x: Floats) -> Generator[None, None, Floats]:
        """Free the integers near some violated rows, or near any variable, and solve the MILP of tangents at x."""
        search, lp, rng = self._search, self.lp, self._search.rng
        distances, is_feasible = self._distances(x), not self.is_violated(x).any()
        fixed = self._integer & (distances > np.quantile(distances[self._integer], self._share.value))
        search.report.share(self._share.value)
        box = lp.focus(lp.trust_region(self._whole.fixing(fixed, x), x, rng.choice((0.1, 0.3, 1.0))))
        program = lp.program(x, box, self.prices, LEAST_DRAG if is_feasible else rng.choice((0.03, 0.3, 1.0)))
        yield
        if program is None:
            return x
        if must_change := (is_feasible or self._stalled > 0) and rng.random() < 0.6:
            program = program.with_rows(self._some_flip(x, np.where(fixed, np.inf, distances)))
        seconds = self._budget.part(self._effort * search.shared(Structure).step_seconds).remaining
        limits = MilpLimits(seconds=seconds, gap=1e-3, hasty=True, seed=search.seed())
        result = solve_milp(program, limits, start=None if must_change else lp.columns(x))
        self._share.adapt(finished=result.status is not LinearStatus.LIMIT)
        yield
        return x if result.x is None else (yield from self._restored(lp.step(result.x, box).x))

    def _distances(self, x: Floats) -> Floats:
        search, space, violations = self._search, self.lp.space, self.lp.measure(x)[1]
        seeds = search.rng.integers(len(x), size=1)
        if violations.max(initial=0.0) > _VIOLATED:
            rows = search.rng.choice(len(violations), search.rng.integers(1, 4), p=violations / violations.sum())
            members = space.kept[space.jacobian(x)[1 + rows].indices]
            seeds = members if len(members) else seeds
        return search.shared(NeighbourhoodSelector).graph_distances(seeds)

    def _some_flip(self, x: Floats, distances: Floats) -> Rows:
        """Tangents can keep promising a cure that the rows deny. This row makes one of the nearest binaries change."""
        problem, kept, rng = self._search.problem, self.lp.space.kept, self._search.rng
        binaries = np.flatnonzero((problem.binary & (distances < np.inf))[kept])
        if (is_on := x[kept][binaries] > 0.5).any() and rng.random() < 0.6:
            binaries = binaries[is_on]
        nearest = np.isin(np.arange(len(kept)), binaries[np.argsort(distances[kept][binaries])][: rng.integers(1, 6)])
        if not nearest.any():
            return Rows.none()
        unchanged = local_branching_row(nearest, x[kept], problem.lower[kept], 0.0)
        return Rows(unchanged.matrix, unchanged.upper + 1, np.full(1, np.inf))

    def _restored(self, x: Floats) -> Generator[None, None, Floats]:
        """The best point found with these integers. It is offered if it is feasible, or can be made so."""
        search, lp, x = self._search, self.lp, np.where(self._integer, np.round(x), x)
        x = yield from restore(lp, self._whole.fixing(self._integer, x), x, self.prices, self._budget)
        is_promising = lp.measure(x)[1].max(initial=0.0) < _NEARLY_FEASIBLE and lp.objective(x) < search.cutoff
        if is_promising and search.submit(x) is not Offer.FEASIBLE:
            yield
            complete(search, x, self._budget.part(search.shared(Structure).step_seconds))
        return x
