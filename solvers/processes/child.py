"""A solver process: serves the one request that arrives on its channel."""

import math
import os
import signal
import sys
import traceback
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from solvers.engines import watchdog
from solvers.formats.results import read_solution, worst_violations
from solvers.formats.snapshot import load_problem, write_snapshot
from solvers.model.arrays import Floats
from solvers.model.errors import InputError
from solvers.model.problem import Problem
from solvers.pipeline.options import Options
from solvers.pipeline.plan import idle_settings, plan
from solvers.pipeline.run import run_pipeline
from solvers.processes.channel import Channel, Message
from solvers.processes.request import SolveRequest
from solvers.search.clock import Clock
from solvers.search.events import Event, Nearest, event_from_json

_LAST_RESORT_SECONDS = 30
_LONGEST_ALARM = 10**8
_LEAST_PATIENCE = 5.0
_ENTRIES_PER_SECOND = 5000


def work(channel: Channel) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    sys.excepthook = lambda _, error, __: channel.deliver({"traceback": "".join(traceback.format_exception(error))})
    channel.deliver({"ready": os.getpid()})
    try:
        match channel.await_message():
            case [{"solve": request}, *news]:
                _solve(channel, SolveRequest.from_json(request), list(map(event_from_json, news)))
            case [{"inspect": path}]:
                from solvers.analysis.inspector import inspect_problem

                channel.deliver({"inspection": inspect_problem(load_problem(Path(path))).to_json()})
            case [{"read": path, "snapshot": snapshot}]:
                problem = load_problem(Path(path))
                write_snapshot(problem, Path(snapshot))
                channel.deliver({"model": _description(problem)})
    except InputError as error:
        channel.deliver({"refused": {"cause": error.cause, "file": error.file, "line": error.line}})


def _solve(channel: Channel, request: SolveRequest, news: list[Event]) -> None:
    clock = Clock(request.options.time_limit, request.elapsed)
    # Should both the supervisor and the fork server be killed, the kernel still ends this process.
    signal.alarm(min(math.ceil(clock.remaining) + _LAST_RESORT_SECONDS, _LONGEST_ALARM))
    problem = load_problem(Path(request.path))
    start = _start(request, problem)
    watchdog.enable(_patience(problem) * 2 ** len(request.hung_in))
    channel.deliver({"idle_settings": idle_settings(request.options)})
    channel.deliver({"model": _description(problem) | {"names": problem.variable_names}})

    def observe(event: Event) -> None:
        message = event.to_json()
        if isinstance(event, Nearest):
            message["worst"] = [asdict(each) for each in worst_violations(problem, np.array(event.values))]
        channel.deliver(message)

    def inbox() -> list[Event]:
        messages = channel.receive()
        if channel.mid_message:
            messages += channel.await_message()
        if channel.ended:
            clock.stop()
        events = [*news, *map(event_from_json, messages)]
        news.clear()
        return events

    run_pipeline(problem, _options(request), observe, clock=clock, start=start, worker=request.worker, inbox=inbox)


def _description(problem: Problem) -> Message:
    return {"sense": problem.sense, "variables": problem.n, "constraints": problem.m - problem.logical_rows}


def _patience(problem: Problem) -> float:
    """By how much an engine may be late. On a large model, a single factorisation can take a minute."""
    entries: int = problem.graph.size + len(problem.graph.child) + problem.rows.matrix.nnz
    return _LEAST_PATIENCE + entries / _ENTRIES_PER_SECOND


def _start(request: SolveRequest, problem: Problem) -> Floats | None:
    if request.start is None:
        return read_solution(request.start_file, problem, partial=True) if request.start_file else None
    if len(request.start) != problem.n:
        raise InputError(f"the start has {len(request.start)} values, but the model has {problem.n} variables")
    return np.array(request.start, dtype=np.float64)


def _options(request: SolveRequest) -> Options:
    """An ingredient that has hung again, with another seed and start, would go on doing so. `auto` leaves it out."""
    options = request.options
    hopeless = [name for name in request.hung_in if request.hung_in.count(name) > 1 and plan(options).uses(name)]
    left_out = {f"auto.{name.replace('-', '_')}": False for name in hopeless}
    return replace(options, settings={**options.settings, **left_out})
