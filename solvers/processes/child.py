"""A solver process: serves the one request that arrives on its channel."""

import math
import os
import signal
import sys
import traceback
from dataclasses import asdict
from pathlib import Path

import numpy as np

from solvers.formats.nl import read_problem
from solvers.formats.results import worst_violations
from solvers.model.errors import InputError
from solvers.pipeline.run import run_pipeline
from solvers.processes.channel import Channel
from solvers.processes.request import SolveRequest
from solvers.search.clock import Clock
from solvers.search.events import Event, Nearest, event_from_json

_LAST_RESORT_SECONDS = 30
_LONGEST_ALARM = 10**8


def work(channel: Channel) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    sys.excepthook = lambda _, error, __: channel.deliver({"traceback": "".join(traceback.format_exception(error))})
    channel.deliver({"ready": True})
    try:
        match channel.await_message():
            case [{"solve": request}, *news]:
                _solve(channel, SolveRequest.from_json(request), list(map(event_from_json, news)))
            case [{"inspect": path}]:
                from solvers.analysis.inspector import inspect_problem

                channel.deliver({"inspection": inspect_problem(read_problem(path)).to_json()})
    except InputError as error:
        channel.deliver({"refused": {"cause": error.cause, "file": error.file, "line": error.line}})


def _solve(channel: Channel, request: SolveRequest, news: list[Event]) -> None:
    clock = Clock(request.options.time_limit, request.elapsed)
    # Should both the supervisor and the fork server be killed, the kernel still ends this process.
    signal.alarm(min(math.ceil(clock.remaining) + _LAST_RESORT_SECONDS, _LONGEST_ALARM))
    problem = read_problem(Path(request.path))
    if request.start is not None and len(request.start) != problem.n:
        raise InputError(f"the start has {len(request.start)} values, but the model has {problem.n} variables")
    constraints = problem.m - problem.logical_rows
    channel.deliver({"model": {"sense": problem.sense, "names": problem.variable_names, "constraints": constraints}})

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

    start = None if request.start is None else np.array(request.start, dtype=np.float64)
    run_pipeline(problem, request.options, observe, clock=clock, start=start, worker=request.worker, inbox=inbox)
