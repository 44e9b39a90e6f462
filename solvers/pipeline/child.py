"""A solver process: does the one job that arrives on its channel."""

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
from solvers.pipeline.channel import Channel
from solvers.pipeline.job import Job
from solvers.pipeline.run import run_pipeline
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
            case [{"solve": job}, *news]:
                _solve(channel, Job.from_json(job), list(map(event_from_json, news)))
            case [{"inspect": path}]:
                from solvers.pipeline.survey import survey

                channel.deliver({"inspection": survey(read_problem(path)).to_json()})
    except InputError as error:
        channel.deliver({"refused": {"cause": error.cause, "file": error.file, "line": error.line}})


def _solve(channel: Channel, job: Job, news: list[Event]) -> None:
    clock = Clock(job.options.time_limit, job.elapsed)
    # Should both the supervisor and the nursery be killed, the kernel still ends this process.
    signal.alarm(min(math.ceil(clock.remaining) + _LAST_RESORT_SECONDS, _LONGEST_ALARM))
    problem = read_problem(Path(job.path))
    if job.start is not None and len(job.start) != problem.n:
        raise InputError(f"the start has {len(job.start)} values, but the model has {problem.n} variables")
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

    start = None if job.start is None else np.array(job.start, dtype=np.float64)
    run_pipeline(problem, job.options, observe, clock=clock, start=start, worker=job.worker, inbox=inbox)
