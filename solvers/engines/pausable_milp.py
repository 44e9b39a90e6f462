"""A MILP solve that can be paused and continued without losing its tree."""

import threading
import time
from typing import Any, Self

import numpy as np

from solvers.engines.highs import (
    LinearProgram,
    LinearResult,
    LinearStatus,
    MilpLimits,
    load,
    milp_result,
    set_limits,
    set_options,
)
from solvers.model.arrays import Floats


class PausableMilp:
    """HiGHS runs on a thread of its own and waits in its interrupt callback, so only one thread ever works.

    `limits.seconds` is wall time, pauses included. Use it in a `with` statement, which ends the thread.
    """

    def __init__(self, program: LinearProgram, limits: MilpLimits) -> None:
        self._highs, self._program, self._cutoff = load(program), program, limits.cutoff
        self._believed = program.is_well_scaled
        self._go, self._waiting = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._pause_at = self._earliest_pause = 0.0
        self._cancelled = False
        self._found: list[Floats] = []
        self._offered: Floats | None = None
        self.bound = -np.inf
        self.nodes = 0
        self.result: LinearResult | None = None
        """Set when the solve has ended."""
        if self._highs is None:
            self.result = LinearResult(LinearStatus.FAILED)
            return
        set_limits(self._highs, limits)
        set_options(self._highs, objective_bound=float(limits.cutoff))
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipUserSolution.subscribe(self._on_asking)
        self._highs.cbMipInterrupt.subscribe(self._on_poll)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread.is_alive():
            self._cancelled = True
            self._go.release()
            self._thread.join()

    def advance(self, seconds: float, at_least: float = 0.0) -> list[Floats]:
        """Run for about `seconds`, but past `at_least` only until a new solution. Returns the new ones, best last."""
        now = time.monotonic()
        self._pause_at, self._earliest_pause, self._found = now + seconds, now + at_least, []
        if self._thread.ident is None:
            self._thread.start()
        else:
            self._go.release()
        self._waiting.acquire()
        return self._found

    def offer(self, x: Floats) -> None:
        """A solution found elsewhere. HiGHS checks it, and prunes by it if it is better than its own."""
        self._offered = x

    def _run(self) -> None:
        try:
            self._highs.run()
            self.result = milp_result(self._highs, self._program, self._cutoff)
            self.bound = self.result.bound
        finally:
            self.result = self.result or LinearResult(LinearStatus.FAILED)
            self._waiting.release()

    def _on_solution(self, event: Any) -> None:
        self._found.append(np.array(event.data_out.mip_solution))
        self._pause_at = self._earliest_pause

    def _on_asking(self, event: Any) -> None:
        if self._offered is not None:
            event.data_in.setSolution(self._offered)
            self._offered = None

    def _on_poll(self, event: Any) -> None:
        if not self._cancelled and time.monotonic() >= self._pause_at:
            self.bound = min(event.data_out.mip_dual_bound, self._cutoff) if self._believed else -np.inf
            self.nodes = event.data_out.mip_node_count
            self._waiting.release()
            self._go.acquire()
        if self._cancelled:
            event.interrupt()
