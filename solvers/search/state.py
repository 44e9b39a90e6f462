"""The state that all heuristics of a run share, and the only door through which a solution enters it."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, Verdict, check, violations
from solvers.model.last_digits import with_last_digits
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.model.running_error import running_errors
from solvers.model.sampling import affordable, probes, snapped
from solvers.model.tolerances import ABSOLUTE_GAP, ADMISSION, FEASIBILITY, LEAST_GAP, RELATIVE_GAP, allowed_gap
from solvers.propagation.domain import Domain
from solvers.search.clock import Clock
from solvers.search.events import Bound, Incumbent, Nearest, Status, Withdrawal, is_same_value
from solvers.search.pool import Pool, Solution, is_better
from solvers.search.reporter import Reporter

T = TypeVar("T")

_PROBES = 32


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
    """Heuristics work on `problem`, the presolved one, and always minimise.

    Every objective and bound here is that problem's: `objective_scale` times the user's, and negated for a maximum.
    """

    def __init__(
        self,
        problem: Problem,
        original: Problem,
        postsolve: Callable[[Floats], Floats],
        restrict: Callable[[Floats], Floats],
        *,
        clock: Clock,
        report: Reporter,
        seed: np.random.SeedSequence,
        engine: str = "cyipopt",
        objective_scale: float = 1.0,
    ) -> None:
        self.problem, self.objective_scale = problem, objective_scale
        self.engine = engine
        """The name of the NLP engine, or "fastest"."""
        self.clock, self.report = clock, report
        self.rng = np.random.default_rng(seed)
        self.start = self.problem.start
        """The user's starting values, NaN where there is none."""
        self.pool = Pool(self.problem.integer)
        self.bound = -math.inf
        self.absolute_gap = ABSOLUTE_GAP
        """What `optimal` allows for the incumbent, where that is more than the relative gap."""
        self.conflicts: list[Rows] = []
        """Rows that exclude only regions that were proved to hold nothing better than the incumbent."""
        self.longest_solve = math.inf
        """The most seconds for one solve that cannot pause. A scheduler that interleaves heuristics sets it."""
        self.tally = Tally()
        self.exits = ExitStack()
        """Whoever runs the search closes it at the end."""
        self.least_violation = math.inf
        """Of the points that were rejected while there was no solution."""
        self.restrict = restrict
        """Maps values of the user's variables to a point of `problem`."""
        self._original, self._postsolve = original, postsolve
        self._unbounded = False
        self._withdrawn = False
        self._best_values: Floats | None = None
        self._shared: dict[Callable[[Search], Any], Any] = {}

    @cached_property
    def domain(self) -> Domain:
        """The root's bounds. Change them only inside `scope`, and never yield there."""
        return Domain(self.problem)

    @property
    def incumbent(self) -> Solution | None:
        return self.pool.best

    @property
    def objective(self) -> float:
        return self.incumbent.objective if self.incumbent else math.inf

    @property
    def cutoff(self) -> float:
        """The value that a solution must reach to be worth looking for."""
        return self.objective - max(self.absolute_gap, 1e-5 * abs(self.objective)) if self.incumbent else math.inf

    @property
    def status(self) -> Status:
        if not self.incumbent:
            return "infeasible" if self.bound == math.inf else "no_solution"
        if self._unbounded:
            return "unbounded"
        return "optimal" if self.closes_gap(self.bound) else "feasible"

    def solutions(self) -> list[Floats]:
        """The pool, as values of the user's variables. Only the first, the best, is exactly as it was checked."""
        others = (snapped(self._original, self._postsolve(solution.x)) for solution in list(self.pool)[1:])
        return [] if self._best_values is None else [self._best_values, *others]

    def closes_gap(self, bound: float) -> bool:
        """Whether a proof of this bound would end the search."""
        return bound >= self.objective - (allowed_gap(self.objective, self.absolute_gap) if self.incumbent else 0.0)

    def in_user_terms(self, objective: float) -> float:
        return self._original.in_user_sense(float(objective) / self.objective_scale)

    def from_user_terms(self, objective: float) -> float:
        return self._original.in_user_sense(objective) * self.objective_scale

    def shared(self, make: Callable[["Search"], T]) -> T:
        """The one `make(self)` of this search: for what is costly to build, or remembers across heuristics."""
        if make not in self._shared:
            self._shared[make] = make(self)
        made: T = self._shared[make]
        return made

    def seed(self) -> int:
        return int(self.rng.integers(2**31 - 1))

    def scope(self) -> AbstractContextManager[Domain]:
        """The domain, to be tightened at will. It is restored on leaving."""
        return self.domain.scope()

    def submit(self, x: Floats) -> Offer:
        """Offer a point, of which the first n entries count. Its integers are rounded."""
        x = snapped(self.problem, x[: self.problem.n])
        return self._admit(x, self._postsolve(x), announce=True)

    def submit_if_promising(self, x: Floats) -> Offer:
        """For points that are mostly infeasible or poor, which is far quicker to see than the check is."""
        problem, rows = self.problem, self.problem.rows
        z = problem.graph.evaluate(x[: problem.n])
        is_near = violations(rows.matrix @ z, rows.lower, rows.upper).max(initial=0.0) < 10 * TOLERANCE
        return self.submit(x) if is_near and problem.cost @ z + problem.offset < self.cutoff else Offer.REJECTED

    def adopt(self, values: Floats, *, announce: bool) -> Offer:
        """Offer values of the user's variables."""
        return self._admit(snapped(self.problem, self.restrict(values)), values, announce=announce)

    def _admit(self, x: Floats, values: Floats, *, announce: bool) -> Offer:
        values = snapped(self._original, values)
        verdict = check(self._original, values)
        is_wanted = verdict.max_violation > ADMISSION and is_better(
            verdict.objective * self.objective_scale, self.objective
        )
        if is_wanted and (mended := with_last_digits(self._original, values, verdict)) is not None:
            values, verdict = mended, check(self._original, mended)
        if verdict.max_violation > ADMISSION:
            self._remember_miss(values, verdict)
            return Offer.REJECTED
        objective = verdict.objective * self.objective_scale
        improves, pruned_from = is_better(objective, self.objective), self.objective - self.absolute_gap
        is_new = self.pool.add(Solution(x, objective, self.report.heuristic))
        self.tally.solutions += is_new and announce
        if not improves:
            if announce and is_same_value(objective, self.objective):
                self.report.reached_again(self.in_user_terms(self.objective))
            return Offer.FEASIBLE
        # The gap cannot shrink by more than the objective has, since what lay within the old one is pruned for good.
        self._best_values, self.absolute_gap = values, max(self._absolute_gap(x, objective), objective - pruned_from)
        if self._contradicts(objective):
            self.withdraw_proofs(f"a solution has the objective {self.in_user_terms(objective):.10g}")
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

    def _absolute_gap(self, x: Floats, objective: float) -> float:
        """A probability of 1e-7 is not optimal for being near 0. A difference of 1e-7 between two costs is."""
        if RELATIVE_GAP * abs(objective) >= ABSOLUTE_GAP:
            return ABSOLUTE_GAP
        problem, costed = self.problem, np.flatnonzero(self.problem.cost)
        values = problem.graph.evaluate(x)
        errors = running_errors(problem.graph, values, FEASIBILITY, of_variables=True)[costed]
        play = np.abs(problem.cost[costed]) @ np.where(errors < np.inf, errors, 0.0)
        return float(np.clip(play, LEAST_GAP, ABSOLUTE_GAP))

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
        if bound > self.bound and not self._withdrawn:
            self.bound = bound
            if math.isfinite(bound):
                self.report.emit_thinned(Bound, bound=self.in_user_terms(bound))
            self._stop_if_decided()

    def prove_unbounded(self) -> None:
        """Record that any solution can be improved without end."""
        if self.bound > -math.inf:
            self.withdraw_proofs("the objective seems to fall without end, though it has a bound")
        self._unbounded = not self._withdrawn
        self._stop_if_decided()

    def withdraw_proofs(self, reason: str | None) -> None:
        """Something that was proved is false, so nothing proved counts any more. No reason: it has been announced."""
        if reason and not self._withdrawn:
            self.report.emit(Withdrawal)
            self.report.log(f"The proof and the bound are withdrawn, because {reason}.", "warning")
        self._withdrawn, self._unbounded, self.bound = True, False, -math.inf

    def audit_bound(self) -> None:
        """Try the bound on sampled points. One that passes the check and beats it is adopted, and withdraws it."""
        count = affordable(self._original, _PROBES) if self.bound > -math.inf else 0
        for values in probes(self._original, np.random.default_rng(0), count, self._best_values):
            verdict = check(self._original, values)
            # Only an exact solution refutes: a bound says nothing about those that need the tolerance.
            if verdict.max_violation == 0 and self._contradicts(verdict.objective * self.objective_scale):
                self.adopt(values, announce=True)
                return

    def _contradicts(self, objective: float) -> bool:
        return objective < self.bound - allowed_gap(objective)

    def _stop_if_decided(self) -> None:
        if self.status in ("optimal", "infeasible"):
            self.audit_bound()
        if self.status not in ("feasible", "no_solution"):
            self.clock.stop()
