"""An Ipopt solve that pauses between iterations. Cut off instead, a long one would have to begin again."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.engines.casadi_engines import CasadiIpoptEngine
from solvers.engines.nlp import Effort, Nlp, NlpResult, NlpStatus
from solvers.engines.pausing import Pausable
from solvers.model.arrays import Floats
from solvers.model.check import check
from solvers.search.state import Search

_NEARLY_FEASIBLE = 1e-4
_PROGRESS = 0.8
"""A solve is converging while its violation falls to this share from one pause to the next."""
_CHOKING, _LEAST_CHOKE, _FIRST_STEPS = 50.0, 0.5, 5
"""A step has choked if it takes this many times the mean of those before it, and these seconds."""


class PausedSolve:
    """Whoever makes one cancels it, unless it has ended. `effort.seconds` is ignored."""

    def __init__(self, search: Search, engine: CasadiIpoptEngine, nlp: Nlp, start: Floats, effort: Effort) -> None:
        self._problem, effort = search.problem, replace(effort, seconds=search.clock.remaining)
        self._thread = Pausable(lambda: engine.solve(nlp, start, effort, self._on_iterate))
        self._earlier = self._iterate = start
        self._pause_at = -math.inf
        self._steps, self._seconds, self._step_began = 0, 0.0, 0.0
        self.has_choked = False
        """Whether a step took far longer than the others, as when MUMPS has to delay most of its pivots."""

    @property
    def has_ended(self) -> bool:
        return self._thread.result is not None

    @property
    def is_converging(self) -> bool:
        """Judged by the latest `advance`."""
        before, now = (np.minimum(check(self._problem, x).rows, 1e20).sum() for x in (self._earlier, self._iterate))
        return bool(now <= max(_NEARLY_FEASIBLE, _PROGRESS * before))

    def advance(self, seconds: float) -> NlpResult:
        """Go on to the first iteration that ends after this time. Until the solve ends, the status is `LIMIT`."""
        self._pause_at = time.monotonic() + seconds
        self._thread.resume()
        return self._thread.result or NlpResult(NlpStatus.LIMIT, self._iterate)

    def cancel(self) -> None:
        self._thread.cancel()

    def _on_iterate(self, iterate: Callable[[], Floats]) -> bool:
        seconds = time.thread_time() - self._step_began if self._steps else 0.0
        if self._steps > _FIRST_STEPS and seconds > max(_LEAST_CHOKE, _CHOKING * self._seconds / self._steps):
            self.has_choked = True
        self._steps, self._seconds = self._steps + 1, self._seconds + seconds
        if time.monotonic() >= self._pause_at:
            self._earlier, self._iterate = self._iterate, iterate()
            self._thread.pause()
        self._step_began = time.thread_time()
        return self._thread.cancelled


class Unfinished:
    """The completion, if there is one, that ran out of its caller's time while it was converging."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._solve: PausedSolve | None = None
        search.exits.callback(self._drop)

    def __bool__(self) -> bool:
        return self._solve is not None

    def adopt(self, solve: PausedSolve) -> None:
        """An older one is nearer its end, and stays."""
        if self._solve is None and solve.is_converging:
            self._solve = solve
        else:
            solve.cancel()

    def advance(self, seconds: float) -> None:
        """Go on with it, and offer the point that it reaches."""
        if self._solve is not None:
            self._search.submit(self._solve.advance(seconds).x)
            if self._solve.has_ended or not self._solve.is_converging:
                self._drop()

    def _drop(self) -> None:
        if self._solve is not None:
            self._solve.cancel()
        self._solve = None
