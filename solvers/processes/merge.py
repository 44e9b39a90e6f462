"""Merges the events of several solver processes, at once or in turn, into the stream of one run."""

import math
from dataclasses import replace
from typing import Any

from solvers.model.tolerances import allowed_gap
from solvers.search.events import (
    Bound,
    Event,
    Finding,
    Finished,
    HeuristicEnded,
    HeuristicStarted,
    Incumbent,
    Log,
    Nearest,
    Observer,
    Reason,
    Rediscovery,
    Status,
    Withdrawal,
)


class Merge:
    """In the merged stream time never runs back, incumbents and bounds only improve, and every turn ends.

    After a withdrawal there is no bound and no proof.
    """

    def __init__(self, observe: Observer) -> None:
        self.maximising = False
        self.best: Incumbent | None = None
        self.nearest: Nearest | None = None
        self.bound: Bound | None = None
        self.proof: Status | None = None
        self.withdrawal: Withdrawal | None = None
        self.history: list[tuple[float, float, str]] = []
        """The seconds, objective and heuristic of every incumbent."""
        self.rediscovered: list[float] = []
        """The objective of every Rediscovery."""
        self.findings: dict[str, Any] = {}
        """The latest of each kind."""
        self.search_began = False
        self._observe = observe
        self._seconds = 0.0
        self._turns: dict[int, list[HeuristicEnded]] = {}
        """For each worker, how its open turns would end if it were lost now."""

    @property
    def status(self) -> Status:
        return self.proof or ("feasible" if self.best else "no_solution")

    def add(self, event: Event) -> bool:
        """Pass a worker's event on unless it is stale, and say whether the other workers should hear of it."""
        event = replace(event, seconds=max(event.seconds, self._seconds))
        if isinstance(event, Finished):
            self._conclude(event)
            return False
        is_progress = isinstance(event, Incumbent | Bound | Nearest | Withdrawal)
        if is_progress and not self.adopt(event):
            return False
        self._seconds = event.seconds
        self._observe(self._account(event))
        self._withdraw_if_contradicted(event)
        return isinstance(event, Incumbent | Bound | Withdrawal)

    def adopt(self, event: Event) -> bool:
        """Keep a solution, a bound or a nearest point if it is an improvement, without passing it on."""
        match event:
            case Incumbent() if self.best is None or self._is_better(event.objective, self.best.objective):
                self.best, self.nearest = event, None
                self.proof = None if self.proof == "infeasible" else self.proof
                self.history.append((event.seconds, event.objective, event.heuristic))
            case Withdrawal() if not self.withdrawal:
                self.withdrawal, self.bound, self.proof = event, None, None
            case Bound() if self.withdrawal:
                return False
            case Bound() if math.isfinite(event.bound) and (
                self.bound is None or self._is_better(self.bound.bound, event.bound)
            ):
                self.bound = event
            case Nearest() if self.best is None and event.max_violation < (
                self.nearest.max_violation if self.nearest else math.inf
            ):
                self.nearest = event
            case _:
                return False
        return True

    def heuristic_of(self, worker: int) -> str:
        """Whose turn it is, if anyone's."""
        turns = self._turns.get(worker)
        return turns[-1].heuristic if turns else ""

    def interrupt(self, worker: int, seconds: float) -> None:
        """End the turns that a worker has left open."""
        while turns := self._turns.get(worker):
            self.add(replace(turns[-1], seconds=seconds))

    def finish(self, seconds: float, reason: Reason | None = None) -> Finished:
        for worker in self._turns:
            self.interrupt(worker, seconds)
        status, seconds = self.status, max(seconds, self._seconds)
        objective = self.best.objective if self.best else None
        bound = self.bound.bound if self.bound and status not in ("infeasible", "unbounded") else None
        if objective is not None and bound is not None and self._is_better(objective, bound):
            # A solution may use the feasibility tolerance to pass the bound by a hair.
            bound = objective
        finished = Finished(seconds=seconds, status=status, objective=objective, bound=bound, reason=reason)
        self._observe(finished)
        return finished

    def _withdraw_if_contradicted(self, cause: Event) -> None:
        """One worker's bound may be refuted by a solution that it has not heard of."""
        if self.best and self.bound:
            objective, bound = self.best.objective, self.bound.bound
            if self._is_better(objective, bound) and abs(objective - bound) > allowed_gap(objective):
                self.add(Withdrawal(seconds=cause.seconds, worker=cause.worker))
                message = (
                    f"The proof and the bound are withdrawn, because a solution has the objective {objective:.10g}."
                )
                self.add(Log(seconds=cause.seconds, worker=cause.worker, message=message, level="warning"))

    def _conclude(self, event: Finished) -> None:
        if event.bound is not None:
            self.add(Bound(seconds=event.seconds, worker=event.worker, bound=event.bound))
        # A checked solution outweighs a proof of infeasibility, which is only as good as its tolerances.
        if not self.withdrawal and event.status in (
            ("optimal", "unbounded") if self.best else ("infeasible", "unbounded")
        ):
            self.proof = self.proof or event.status

    def _account(self, event: Event) -> Event:
        """Track open turns, and credit each only with the improvements that were news to the whole run."""
        turns = self._turns.setdefault(event.worker, [])
        match event:
            case HeuristicStarted(seconds=now, worker=worker, heuristic=heuristic):
                self.search_began = True
                turns.append(
                    HeuristicEnded(
                        seconds=now,
                        worker=worker,
                        heuristic=heuristic,
                        began=now,
                        outcome="interrupted",
                        solutions=0,
                        improvements=0,
                    )
                )
            case Incumbent() if turns:
                turn = turns[-1]
                turns[-1] = replace(turn, solutions=turn.solutions + 1, improvements=turn.improvements + 1)
            case HeuristicEnded() if turns:
                turn = turns.pop()
                # Its own clock may have run on through a suspension.
                began = event.began if event.began <= event.seconds else turn.began
                return replace(event, began=began, improvements=min(event.improvements, turn.improvements))
            case Rediscovery():
                self.rediscovered.append(event.objective)
            case Finding():
                self.findings[event.kind] = event.data
        return event

    def _is_better(self, objective: float, other: float) -> bool:
        return objective > other if self.maximising else objective < other
