"""A solver process: serves the request that arrives on its channel, and after a solve perhaps another."""

import math
import os
import signal
import sys
import traceback
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from solvers.analysis.start import start_warnings
from solvers.engines import watchdog
from solvers.formats.results import read_solution, worst_violations
from solvers.formats.snapshot import load_problem, write_snapshot
from solvers.model.arrays import Floats
from solvers.model.errors import InputError
from solvers.model.problem import Problem
from solvers.pipeline.options import Options
from solvers.pipeline.plan import idle_settings, plan
from solvers.pipeline.review import Allowance, review
from solvers.pipeline.run import run_pipeline
from solvers.processes.channel import Channel, Message
from solvers.processes.request import ReviewRequest, SolveRequest
from solvers.processes.solver_confinement import Confine, unconfined
from solvers.search.clock import Clock
from solvers.search.events import Event, Finding, Nearest, event_from_json

_LAST_RESORT_SECONDS = 30
_LONGEST_ALARM = 10**8
_LEAST_PATIENCE = 5.0
_ENTRIES_PER_SECOND = 5000


def work(channel: Channel, confine: Confine = unconfined) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    sys.excepthook = lambda _, error, __: channel.deliver({"traceback": "".join(traceback.format_exception(error))})
    while _serve(channel, confine):
        signal.alarm(0)
        # Confinement is for good.
        confine = lambda *_, **__: None  # noqa: E731


def _serve(channel: Channel, confine: Confine) -> bool:
    """True if another request is to follow."""
    channel.deliver({"ready": os.getpid()})
    try:
        match channel.await_message():
            case [{"solve": request}, *news]:
                confine(Path(request["path"]), start=request["start_file"] and Path(request["start_file"]))
                return _solve(channel, SolveRequest.from_json(request), news)
            case [{"review": request}]:
                confine(Path(request["path"]))
                _set_alarm(request["left"] + request["overtime"])
                _review(channel, ReviewRequest.from_json(request), load_problem(Path(request["path"])), [])
            case [{"inspect": path}]:
                from solvers.analysis.inspector import inspect_problem

                confine(Path(path))
                channel.deliver({"inspection": inspect_problem(load_problem(Path(path))).to_json()})
            case [{"read": path, "snapshot": snapshot}]:
                confine(Path(path), output=Path(snapshot))
                problem = load_problem(Path(path))
                write_snapshot(problem, Path(snapshot))
                channel.deliver({"model": _description(problem)})
    except InputError as error:
        channel.deliver({"refused": {"cause": error.cause, "file": error.file, "line": error.line}})
    return False


def _solve(channel: Channel, request: SolveRequest, news: list[Message]) -> bool:
    clock = Clock(request.options.time_limit, request.elapsed)
    _set_alarm(clock.remaining)
    problem = load_problem(Path(request.path))
    start = _start(request, problem)
    watchdog.enable(_patience(problem) * 2 ** len(request.hung_in))
    channel.deliver({"warnings": [*idle_settings(request.options), *start_warnings(problem, start)]})
    extras = {"names": problem.variable_names, "has_expressions": bool(problem.annotations.expression_names)}
    channel.deliver({"model": _description(problem) | extras})

    def observe(event: Event) -> None:
        message = event.to_json()
        if isinstance(event, Nearest):
            message["worst"] = [asdict(each) for each in worst_violations(problem, np.array(event.values))]
        channel.deliver(message)

    def inbox() -> list[Event]:
        messages = [*news, *channel.receive()]
        news.clear()
        if channel.mid_message:
            messages += channel.await_message()
        if channel.ended:
            clock.stop()
        for correction in (message["clock"] for message in messages if "clock" in message):
            clock.correct(**correction)
            _set_alarm(clock.remaining)
        return [event_from_json(message) for message in messages if "event" in message]

    options = _options(request)
    search = run_pipeline(problem, options, observe, clock=clock, start=start, worker=request.worker, inbox=inbox)
    # This process has the model and a pool of solutions, so it may be asked for the review.
    while messages := channel.await_message():
        if "review" in messages[-1]:
            pool = search.solutions() if options.alternatives else []
            _review(channel, ReviewRequest.from_json(messages[-1]["review"]), problem, pool)
        elif "more" in messages[-1]:
            return True
    return False


def _review(channel: Channel, request: ReviewRequest, problem: Problem, pool: list[Floats]) -> None:
    _set_alarm(request.left + request.overtime)

    def observe(event: Event) -> None:
        if isinstance(event, Finding) and event.kind == "duals":
            channel.deliver({"row_names": problem.row_names})
        channel.deliver(event.to_json())

    points = [] if request.point is None else [np.array(request.point), *pool]
    allowance = Allowance(
        searched=request.searched, gained=request.gained, left=request.left, overtime=request.overtime
    )
    review(problem, request.options, observe, status=request.status, points=points, allowance=allowance)
    channel.deliver({"reviewed": True})


def _set_alarm(seconds: float) -> None:
    """Should both the supervisor and the fork server be killed, the kernel still ends this process."""
    signal.alarm(min(math.ceil(seconds) + _LAST_RESORT_SECONDS, _LONGEST_ALARM))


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
