"""The state that all heuristics of a run share, and the only door through which a solution enters it."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, Verdict, check
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.relaxation.domain import Domain
from solvers.search.clock import Clock
from solvers.search.events import Bound, Incumbent, Nearest, Status
from solvers.search.pool import Pool, Solution, is_better
from solvers.search.reporter import Reporter

T = TypeVar("T")

RELATIVE_GAP = 1e-4
ABSOLUTE_GAP = 1e-6
"""A solution is optimal once a proven bound is within either gap of it."""
UNBOUNDED = -1e20
"""A solution this good stands for minus infinity, as in HiGHS and Ipopt, unless something bounds the objective."""
_ADMITTED = 0.99 * TOLERANCE
"""Leaves room for an evaluator that rounds differently."""


class Offer(Enum):
    """What became of a point."""

    REJECTED = auto()
    FEASIBLE = auto()
    IMPROVED = auto()

    @property
    def feasible(self) -> bool:
        return self is not Offer.REJECTED

    @property
    def improved(self) -> bool:
        return self is Offer.IMPROVED


@dataclass
class Tally:
    solutions: int = 0
    improvements: int = 0


class Search:
    """Heuristics work on `problem`, the presolved one, and always minimise."""

    def __init__(
        self,
        problem: Problem,
        original: Problem,
        postsolve: Callable[[Floats], Floats],
        *,
        clock: Clock,
        report: Reporter,
        seed: np.random.SeedSequence,
        engine: str = "cyipopt",
    ) -> None:
        self.problem = problem
        self.engine = engine
        """The name of the NLP engine, or "fastest"."""
        self.clock, self.report = clock, report
        self.rng = np.random.default_rng(seed)
        self.domain = Domain(self.problem)
        """The root's bounds. Change them only inside `scope`, and never yield there."""
        self.start = self.problem.start
        """The user's starting values, NaN where there is none."""
        self.pool = Pool(self.problem.integer)
        self.bound = -math.inf
        self.conflicts: list[Rows] = []
        """Rows that exclude only regions that were proved to hold nothing better than the incumbent."""
        self.longest_solve = math.inf
        """The most seconds for one solve that cannot pause. A scheduler that interleaves heuristics sets it."""
        self.tally = Tally()
        self.exits = ExitStack()
        """Whoever runs the search closes it at the end."""
        self.least_violation = math.inf
        """Of the points that were rejected while there was no solution."""
        self._original, self._postsolve = original, postsolve
        self._unbounded = False
        costed = np.abs(self.problem.cost) @ self.problem.graph.support > 0
        self._has_open_range = np.isinf(self.domain.upper - self.domain.lower)[: self.problem.n][costed].any()
        self._shared: dict[Callable[[Search], Any], Any] = {}

    @property
    def incumbent(self) -> Solution | None:
        return self.pool.best

    @property
    def objective(self) -> float:
        return self.incumbent.objective if self.incumbent else math.inf

    @property
    def cutoff(self) -> float:
        """The value that a solution must reach to be worth looking for."""
        return self.objective - max(ABSOLUTE_GAP, 1e-5 * abs(self.objective)) if self.incumbent else math.inf

    @property
    def status(self) -> Status:
        if not self.incumbent:
            return "infeasible" if self.bound == math.inf else "no_solution"
        if self._unbounded or (self.objective <= UNBOUNDED and self.bound == -math.inf and self._has_open_range):
            return "unbounded"
        return "optimal" if self.closes_gap(self.bound) else "feasible"

    def closes_gap(self, bound: float) -> bool:
        """Whether a proof of this bound would end the search."""
        gap = max(ABSOLUTE_GAP, RELATIVE_GAP * abs(self.objective)) if self.incumbent else 0.0
        return bound >= self.objective - gap

    def shared(self, make: Callable[["Search"], T]) -> T:
        """The one `make(self)` of this search: for what is costly to build, or remembers across heuristics."""
        if make not in self._shared:
            self._shared[make] = make(self)
        made: T = self._shared[make]
        return made

    def seed(self) -> int:
        return int(self.rng.integers(2**31 - 1))

    @contextmanager
    def scope(self) -> Iterator[Domain]:
        """The domain, to be tightened at will. It is restored on leaving."""
        mark = self.domain.mark()
        try:
            yield self.domain
        finally:
            self.domain.undo(mark)

    def submit(self, x: Floats) -> Offer:
        """Offer a point, of which the first n entries count. Its integers are rounded."""
        x = _snapped(self.problem, x[: self.problem.n])
        return self._admit(x, self._postsolve(x), announce=True)

    def adopt(self, x: Floats, values: Floats, *, announce: bool) -> Offer:
        """Offer values of the user's variables, whose image in the presolved problem is x."""
        return self._admit(_snapped(self.problem, x), values, announce=announce)

    def _admit(self, x: Floats, values: Floats, *, announce: bool) -> Offer:
        values = _snapped(self._original, values)
        verdict = check(self._original, values)
        if verdict.max_violation > _ADMITTED:
            self._remember_miss(values, verdict)
            return Offer.REJECTED
        improves = is_better(verdict.objective, self.objective)
        is_new = self.pool.add(Solution(x, verdict.objective, self.report.heuristic))
        self.tally.solutions += is_new and announce
        if not improves:
            return Offer.FEASIBLE
        if announce:
            self.tally.improvements += 1
            self.report.emit(
                Incumbent,
                objective=self._original.in_user_sense(verdict.objective),
                heuristic=self.report.heuristic,
                max_violation=verdict.max_violation,
                max_absolute_violation=verdict.max_excess,
                values=values.tolist(),
            )
        self._stop_if_decided()
        return Offer.IMPROVED

    def _remember_miss(self, values: Floats, verdict: Verdict) -> None:
        if not self.incumbent and TOLERANCE < verdict.max_violation < 0.99 * self.least_violation:
            self.least_violation = verdict.max_violation
            self.report.emit_thinned(
                Nearest,
                max_violation=verdict.max_violation,
                max_absolute_violation=verdict.max_excess,
                values=values.tolist(),
            )

    def prove_bound(self, bound: float) -> None:
        """Record that no solution is better than min(bound, incumbent). Infinity with no incumbent: infeasible."""
        bound = min(bound, self.objective)
        if bound > self.bound:
            self.bound = bound
            if math.isfinite(bound):
                self.report.emit_thinned(Bound, bound=self._original.in_user_sense(float(bound)))
            self._stop_if_decided()

    def prove_unbounded(self) -> None:
        """Record that any solution can be improved without end."""
        self._unbounded = True
        self._stop_if_decided()

    def _stop_if_decided(self) -> None:
        if self.status not in ("feasible", "no_solution"):
            self.clock.stop()


def _snapped(problem: Problem, x: Floats) -> Floats:
    """Inside the bounds, with exact integers and no negative zeros."""
    inside = np.clip(x, problem.lower, problem.upper)
    return np.where(problem.integer, np.round(inside), inside) + 0.0
