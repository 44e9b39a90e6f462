"""A MILP solve that can be paused and continued without losing its tree."""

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
from solvers.engines.pausing import Pausable
from solvers.engines.watchdog import sign_of_life, watched
from solvers.model.arrays import Floats

_LONGEST_SILENCE = 20.0
"""HiGHS does not call back from its presolve or from within an LP."""


class PausableMilp:
    """`limits.seconds` is wall time, pauses included. Use it in a `with` statement, which ends HiGHS's thread."""

    def __init__(self, program: LinearProgram, limits: MilpLimits) -> None:
        self._highs, self._program, self._limits = load(program), program, limits
        self._scaling = program.scaled[1]
        self._thread = Pausable(self._run)
        self._pause_at = self._earliest_pause = 0.0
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
        set_options(self._highs, objective_bound=float(limits.cutoff / self._scaling.objective))
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipUserSolution.subscribe(self._on_asking)
        self._highs.cbMipInterrupt.subscribe(self._on_poll)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.cancel()

    def advance(self, seconds: float, at_least: float = 0.0) -> list[Floats]:
        """Run for about `seconds`, but past `at_least` only until a new solution. Returns the new ones, best last."""
        now = time.monotonic()
        self._pause_at, self._earliest_pause, self._found = now + seconds, now + at_least, []
        self._thread.resume()
        return self._found

    def offer(self, x: Floats) -> None:
        """A solution found elsewhere. HiGHS checks it, and prunes by it if it is better than its own."""
        self._offered = x / self._scaling.columns

    def _run(self) -> None:
        with watched(min(self._limits.seconds, _LONGEST_SILENCE)):
            self._highs.run()
        self.result = milp_result(self._highs, self._program, self._limits)
        self.bound = self.result.bound

    def _on_solution(self, event: Any) -> None:
        self._found.append(event.data_out.mip_solution * self._scaling.columns)
        self._pause_at = self._earliest_pause

    def _on_asking(self, event: Any) -> None:
        if self._offered is not None:
            event.data_in.setSolution(self._offered)
            self._offered = None

    def _on_poll(self, event: Any) -> None:
        if time.monotonic() >= self._pause_at:
            claimed = min(event.data_out.mip_dual_bound * self._scaling.objective, self._limits.cutoff)
            self.bound = -np.inf if self._limits.presolve else self._program.believed(claimed)
            self.nodes = event.data_out.mip_node_count
            self._thread.pause()
        sign_of_life(_LONGEST_SILENCE)
        if self._thread.cancelled:
            event.interrupt()
