"""Records what a run asks of its solvers and gets back, on a clock that counts work, so that speed plays no part."""

from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

from solvers.blocks.covers import reference_point
from solvers.blocks.milp import rounding
from solvers.blocks.nlp.engine_choice import Engines
from solvers.blocks.subproblems.structure import Structure
from solvers.engines import pausable_milp
from solvers.pipeline.options import Options
from solvers.pipeline.run import run_pipeline
from solvers.pipeline.turns import Stepper
from solvers.search import clock
from solvers.search.state import Search

_AMPLE = 100.0
"""Seconds that no solve on a small model needs."""
_TICK = 0.01
_STEPS_FOR_EACH_POINT = 3
"""Ends a run whose steps lead to no more points."""


@dataclass
class Trace:
    points: list = field(default_factory=list)
    """The starts and answers of NLPs, the answers of LPs and MILPs, and the points offered as solutions."""
    time_limits: list = field(default_factory=list)
    """Those that HiGHS was given. They are recorded and then lifted."""
    steps: int = 0

    def add(self, x):
        self.points.append(tuple(np.nan_to_num(np.round(x, 5))))


def trace(problem, pipeline, settings, *, length, start=None):
    """The first `length` points of a run."""
    traced, options = Trace(), Options(pipeline=pipeline, time_limit=100 * _AMPLE, settings=settings)
    with _recording(traced, length), _untimed(traced):
        run_pipeline(problem, options, lambda event: None, clock=clock.Clock(options.time_limit), start=start)
    return replace(traced, points=traced.points[:length])


@contextmanager
def _untimed(traced):
    work = SimpleNamespace(monotonic=lambda: _TICK * len(traced.points))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clock, "time", work)
        patch.setattr(pausable_milp, "time", work)
        # HiGHS measures patience on its own clock.
        patch.setattr(Structure, "step_seconds", _AMPLE)
        patch.setattr(reference_point, "_PATIENCE", _AMPLE)
        patch.setattr(rounding, "_PATIENCE", _AMPLE)
        yield


@contextmanager
def _recording(traced, length):
    solve, submit, step = Engines.solve, Search.submit, Stepper._step

    class Highs(highspy.Highs):
        def setOptionValue(self, name, value):  # noqa: N802
            if name == "time_limit":
                traced.time_limits.append(round(value - self.getRunTime(), 6))
                value += _AMPLE
            return super().setOptionValue(name, value)

        def run(self):
            status = super().run()
            traced.add(self.getSolution().col_value)
            return status

    def traced_solve(engines, nlp, start, effort):
        result = solve(engines, nlp, start, replace(effort, seconds=_AMPLE))
        traced.add(np.concatenate([start, result.x]))
        return result

    def traced_submit(search, x):
        traced.add(x)
        return submit(search, x)

    def traced_step(stepper):
        step(stepper)
        traced.steps += 1
        if len(traced.points) >= length or traced.steps >= _STEPS_FOR_EACH_POINT * length:
            stepper._search.clock.stop()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(highspy, "Highs", Highs)
        patch.setattr(Engines, "solve", traced_solve)
        patch.setattr(Search, "submit", traced_submit)
        patch.setattr(Stepper, "_step", traced_step)
        yield
