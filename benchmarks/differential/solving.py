"""Runs the solver on a model's .nl file. This is the only file that imports the product."""

import tempfile
import traceback
from pathlib import Path

from benchmarks.differential.claims import Claims, Solution
from benchmarks.differential.model import Model
from benchmarks.differential.nl_writer import file_order, nl_text
from solvers.formats.nl import read_problem
from solvers.pipeline.options import Options
from solvers.pipeline.plan import plan
from solvers.pipeline.run import run_pipeline
from solvers.pipeline.warm_up import warm_up
from solvers.search.clock import Clock
from solvers.search.events import Bound, Event, Finished, Incumbent

PIPELINES = (
    "auto",
    "branch-and-bound",
    "guided-dive",
    "outer-approximation",
    "root-bound",
    "undercover,branch-and-bound",
)
"""Those that prove anything. After Undercover, the tree uses its conflicts."""


def prepare(pipelines: tuple[str, ...], time_limit: float) -> None:
    """Refuse bad options, and load the compiled code for all later forks."""
    for pipeline in pipelines:
        plan(Options(pipeline=pipeline, time_limit=time_limit))
    warm_up()


def solve(model: Model, pipeline: str, time_limit: float) -> Claims:
    events: list[Event] = []
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.nl")
            path.write_text(nl_text(model))
            problem = read_problem(path)
        run_pipeline(problem, Options(pipeline=pipeline, time_limit=time_limit), events.append, clock=Clock(time_limit))
        [end] = (event for event in events if isinstance(event, Finished))
    except Exception:  # noqa: BLE001 - whatever the solver raises is a finding
        return Claims("exception", error=traceback.format_exc(limit=-3))
    order = file_order(model)
    solutions = tuple(
        Solution(tuple(value for _, value in sorted(zip(order, event.values, strict=True))), float(event.objective))
        for event in events
        if isinstance(event, Incumbent)
    )
    bounds = [float(event.bound) for event in events if isinstance(event, Bound)]
    return Claims(
        end.status, end.objective, end.bound, solutions, (min if model.maximise else max)(bounds, default=None)
    )
