"""Rounding by MILP: the integral point of the convexification that is nearest to a given point.

Nannicini and Belotti: Rounding-based heuristics for nonconvex MINLPs, problems (3) and (4).
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solvers.blocks.milp.no_goods import Cuts, IntegerBox
from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import Region
from solvers.engines.highs import LinearProgram, LinearStatus, MilpLimits, solve_milp
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError
from solvers.search.parameters import parameter
from solvers.search.state import Offer, Search

_PATIENCE = 0.2
"""The part of `milp_seconds` that a MILP with a solution may spend without finding a nearer one."""
_LOOSENINGS = 5
"""How often in a row cuts are given up before the MILP counts as infeasible."""
_LEAST_GAIN = 1e-4
"""Relative to the incumbent. With a smaller one, the MILP's tolerances let the incumbent itself through."""
_NARROWEST = 1e-3
"""A narrower range is weighted like this one, so that a variable that is all but fixed gets no huge cost."""


@dataclass(frozen=True)
class RoundingParams:
    """The parameters that all methods built on the rounding MILP have."""

    milp_seconds: float = parameter(1.0, "The time of one rounding MILP. It doubles while none is solved.", low=0.01)
    milp_nodes: int = parameter(50, "The nodes of one rounding MILP. The limit is lifted if none is solved.", low=1)
    refine: bool = parameter(True, "Tighten the convexification at each point that is rounded or cut off.")


@dataclass(frozen=True)
class ImprovementParams(RoundingParams):
    """And those of the methods that round in a neighbourhood of the incumbent."""

    cutoff: bool = parameter(True, "Round only to points whose relaxed objective beats the best solution.")
    repeat: bool = parameter(True, "Start again from each better solution.")
    scale: bool = parameter(True, "Measure a continuous variable's distance as a share of its range, not in its units.")


def while_improving(search: Search, budget: Budget, params: ImprovementParams) -> Iterator[Floats]:
    """The incumbent, again and again for as long as it has improved since the last time."""
    needed = np.inf
    while search.incumbent and search.objective < needed and not budget.exhausted:
        needed = search.cutoff if params.repeat else -np.inf
        yield search.incumbent.x


def integers_to_round(search: Search) -> IntegerBox:
    box = IntegerBox.of(search)
    if not box.integer.any():
        raise DoesNotApplyError("there is no integer variable to round")
    return box


def range_weights(program: LinearProgram, target: Floats) -> Floats:
    """Weights under which crossing a continuous variable's range counts like one step of an integer.

    In the plain 1-norm, flows in the thousands drown out the binaries, and every rounding opens all that has any flow.
    """
    n = len(target)
    width = (program.upper - program.lower)[:n]
    width = np.where(np.isfinite(width), width, np.maximum(np.abs(target), 1.0))
    return np.where(program.integer[:n], 1.0, 1 / np.maximum(width, _NARROWEST))


def distance_program(program: LinearProgram, target: Floats, weights: Floats) -> LinearProgram:
    """Problem (4): minimise the weighted 1-norm distance to the target, in the first columns.

    Half the size of the paper's form, since |d| = 2 max(d, 0) - d. Where a variable has two values, or its target is
    at a bound, the distance is linear and needs no column.
    """
    n = len(target)
    lower, upper = program.lower[:n], program.upper[:n]
    target, measured = np.clip(target, lower, upper), weights > 0
    two_valued = measured & program.integer[:n] & (upper - lower == 1)
    rising = target - lower <= 1e-7
    kinked = np.flatnonzero(measured & ~two_valued & ~rising & (upper - target > 1e-7))
    slope = np.where(rising, 1.0, -1.0)
    part = (target - lower)[two_valued]
    slope[two_valued] = 1 - 2 * part
    slope *= weights
    cost = np.concatenate([slope, np.zeros(program.width - n)])
    offset = float(2 * weights[two_valued] @ (part * (1 - part)) - slope @ target)
    count = len(kinked)
    picks = sparse.csr_array((np.ones(count), kinked, np.arange(count + 1)), shape=(count, program.width))
    excess = sparse.hstack([picks, -sparse.eye_array(count)], format="csr")
    widened = replace(program, cost=cost, offset=offset).with_columns(2.0 * weights[kinked])
    return widened.with_rows(Rows(excess, np.full(count, -np.inf), target[kinked]))


class Rounding:
    """The set R: the convexification F of a region, less what has been cut off.

    With the parameters of an improvement method, their `cutoff` and `scale` apply.
    """

    def __init__(self, search: Search, region: Region, cuts: Cuts, params: RoundingParams) -> None:
        self._search, self._region, self._cuts, self._params = search, region, cuts, params
        self._improving = isinstance(params, ImprovementParams) and params.cutoff
        self._scaled = isinstance(params, ImprovementParams) and params.scale
        self._outer = search.shared(Convexification)
        self._limits = MilpLimits(
            seconds=params.milp_seconds,
            nodes=params.milp_nodes,
            gap=0.01,
            patience=_PATIENCE * params.milp_seconds,
            hasty=True,
        )
        self._target: Floats | None = None

    def nearest(self, target: Floats, budget: Budget) -> Generator[None, None, Floats | None]:
        """A rounding iteration. The point has a value for each node of the graph. None if R is empty or time is up."""
        points = yield from self.candidates(target, np.ones(len(target), dtype=bool), budget)
        return points[0] if points else None

    def candidates(self, target: Floats, measured: Mask, budget: Budget) -> Generator[None, None, list[Floats]]:
        """All the points that the MILP solver met, the nearest in the measured variables first."""
        if self._params.refine and target is not self._target:
            self._outer.support(target)
        self._target, loosenings = target, 0
        while not budget.exhausted and (program := self._program()):
            weights = np.where(measured, range_weights(program, target) if self._scaled else 1.0, 0.0)
            status, points = self._solve(distance_program(program, target, weights), budget)
            yield
            if points:
                return points
            if status is LinearStatus.LIMIT:
                # HiGHS cannot go on from where it stopped, so each new try has more room and another seed.
                self._limits = replace(self._limits, seconds=2 * self._limits.seconds, nodes=None)
            elif (loosenings := loosenings + 1) > _LOOSENINGS or not self._cuts.loosen():
                break
        return []

    def iterate(
        self, target: Floats, budget: Budget, most: int, *, until: Offer
    ) -> Generator[None, None, Offer | None]:
        """Round, complete and cut off, at most that often, until a completion is feasible or has improved, as asked.

        Returns `until` if one did, REJECTED if none did, and None if R ran empty or the time ran out.
        """
        for _ in range(most):
            if (rounded := (yield from self.nearest(target, budget))) is None:
                return None
            if complete(self._search, rounded, budget.share(0.5)) in (until, Offer.IMPROVED):
                return until
            self.cut_off(rounded)
            yield
        return Offer.REJECTED

    def cut_off(self, point: Floats) -> None:
        """R ← R ∩ NG(point)"""
        self._cuts.cut_off(point[: self._search.problem.n])
        self.refine(point)

    def refine(self, point: Floats) -> None:
        if self._params.refine:
            self._outer.separate(point)

    def _program(self) -> LinearProgram | None:
        search = self._search
        cutoff = np.inf
        if self._improving and search.incumbent:
            cutoff = min(search.cutoff, search.objective - _LEAST_GAIN * abs(search.objective))
        program = self._outer.program(self._region.with_rows(*self._cuts.rows), cutoff)
        if program is None or cutoff == np.inf:
            return program
        costed = np.flatnonzero(program.cost)
        return program.with_rows(Rows.one(costed, program.cost[costed], upper=cutoff - program.offset))

    def _solve(self, program: LinearProgram, budget: Budget) -> tuple[LinearStatus, list[Floats]]:
        limits = replace(self._limits, seconds=min(self._limits.seconds, budget.remaining), seed=self._search.seed())
        met: list[Floats] = []
        result = solve_milp(program, limits, on_solution=met.append)
        if result.x is not None:
            met.append(result.x)
        size = self._search.problem.graph.size
        return result.status, [np.where(program.integer, np.round(z), z)[:size] for z in reversed(met)]
