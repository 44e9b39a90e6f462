"""An LP that is changed and solved again, and whose solves can be paused however long they take."""

import math
import time
from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np

from solvers.engines.highs import LinearProgram, LinearResult, WarmLp, set_options
from solvers.engines.pausing import Pausable
from solvers.model.arrays import Floats
from solvers.model.rows import Rows

_LARGE = 5000
"""With fewer rows, a solve is over too soon to gain by presolve or to need a pause."""
_DEVEX = 1
_PAUSE = 0.1
_OLD = 3


class PausableLp(WarmLp):
    def __init__(self, program: LinearProgram) -> None:
        super().__init__(program)
        self.seconds = 0.0
        """Spent solving."""
        self._first_seconds = math.inf
        self._is_large = len(program.rows) > _LARGE and self._highs is not None
        self._first_cut, self._ages = len(program.rows), np.zeros(0, dtype=np.int64)
        self._pause_at = math.inf
        self._thread: Pausable[LinearResult] | None = None
        if self._is_large:
            set_options(self._highs, presolve="on", simplex_dual_edge_weight_strategy=_DEVEX)
            self._highs.cbSimplexInterrupt.subscribe(self._on_poll)

    @property
    def first_seconds(self) -> float:
        """Spent on the first solve."""
        return min(self._first_seconds, self.seconds)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Of the first columns."""
        if self._highs is not None:
            units, columns = self._scaling.columns[: len(lower)], np.arange(len(lower), dtype=np.int32)
            self._highs.changeColsBounds(len(lower), columns, lower / units, upper / units)

    def renew_cuts(self, cuts: Rows) -> None:
        """Add these, and drop the earlier ones that have been slack at the latest solves."""
        if self._highs is None:
            return
        if len(self._ages) and self._highs.getModelStatus().name == "kOptimal":
            basic = -1 - np.asarray(self._highs.getBasicVariables()[1]) - self._first_cut
            is_slack = np.zeros(len(self._ages), dtype=bool)
            is_slack[basic[basic >= 0]] = True
            ages = np.where(is_slack, self._ages + 1, 0)
            old = (self._first_cut + np.flatnonzero(ages >= _OLD)).astype(np.int32)
            self._highs.deleteRows(len(old), old)
            self._ages = ages[ages < _OLD]
        self.add_rows(cuts)
        self._ages = np.pad(self._ages, (0, len(cuts)))

    def solving(self, seconds: float) -> Generator[None, None, LinearResult]:
        """Yields at each pause. `seconds` is wall time, pauses included."""
        if not self._is_large:
            began, result = time.monotonic(), self.solve(min(seconds, 20 * _PAUSE))
            self.seconds += time.monotonic() - began
        else:
            result = yield from self._solving_in_a_thread(seconds)
        self._first_seconds = self.first_seconds
        return result

    def _solving_in_a_thread(self, seconds: float) -> Generator[None, None, LinearResult]:
        self._thread = thread = Pausable(partial(self.solve, seconds))
        try:
            while True:
                began = time.monotonic()
                self._pause_at = began + _PAUSE
                thread.resume()
                self.seconds += time.monotonic() - began
                if thread.result:
                    set_options(self._highs, presolve="off")
                    return thread.result
                yield
        finally:
            thread.cancel()

    def _on_poll(self, event: Any) -> None:
        if self._thread and time.monotonic() >= self._pause_at:
            self._thread.pause()
            event.interrupt(self._thread.cancelled)
