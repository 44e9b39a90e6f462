"""Runs a heuristic in turns, between which others can run."""

from collections.abc import Callable
from typing import Any

from solvers.search.clock import Budget, Stopwatch
from solvers.search.events import HeuristicEnded, HeuristicStarted
from solvers.search.heuristic import DoesNotApplyError, Heuristic
from solvers.search.state import Search, Tally


class Stepper:
    """One heuristic's progress, within `seconds` of its own time."""

    def __init__(self, search: Search, heuristic: Heuristic, params: Any, seconds: float) -> None:
        self.name = heuristic.name
        self._search = search
        self._watch = Stopwatch()
        self._budget = Budget(search.clock, self._watch, seconds)
        self._steps = heuristic.run(search, self._budget, params)
        self._ended = False
        self.solutions = 0
        self.objection: str | None = None
        """Why the heuristic does not apply, if it has said so."""

    @property
    def finished(self) -> bool:
        return self._ended or self._budget.exhausted

    @property
    def seconds(self) -> float:
        return self._watch.elapsed

    def take_turn(self, go_on: Callable[[], bool]) -> float:
        """Take a step, and more while `go_on` says so. Returns the seconds taken."""
        search, began = self._search, self._search.clock.elapsed
        search.tally, search.report.heuristic = Tally(), self.name
        search.report.emit(HeuristicStarted, heuristic=self.name)
        with self._watch.running():
            self._step()
            while not self.finished and go_on():
                self._step()
        tally = search.tally
        search.report.emit(
            HeuristicEnded,
            heuristic=self.name,
            began=began,
            outcome=self._outcome(tally),
            solutions=tally.solutions,
            improvements=tally.improvements,
        )
        return search.clock.elapsed - began

    def _step(self) -> None:
        before = self._search.tally.solutions
        try:
            next(self._steps)
        except StopIteration:
            self._ended = True
        except DoesNotApplyError as objection:
            self._ended, self.objection = True, str(objection)
        self.solutions += self._search.tally.solutions - before

    def _outcome(self, tally: Tally) -> str:
        if tally.improvements:
            return "improved"
        if tally.solutions:
            return "found"
        return "did_not_apply" if self.objection else "nothing_found"
