"""Runs SCIP as a benchmark peer. The product never solves with it."""

import contextlib
import importlib.util
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.processes.channel import Channel
from solvers.processes.launcher import SolverError, solver_environment
from solvers.search.events import Finished, Observer, event_from_json

TOLERANCE = 1e-5
"""SCIP checks its solutions on its presolved model, so they are allowed more violation than ours."""
_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.1


def require_scip() -> None:
    if importlib.util.find_spec("pyscipopt") is None:
        raise InputError("comparing with SCIP needs the pyscipopt package, from Incumbent's `bench` extra")


def run_scip(path: Path, options: Options, observe: Observer, *, should_stop: Callable[[], bool]) -> None:
    """The stream has no Finished event if SCIP was stopped or overran its limit."""
    channel, far = Channel.pair()
    with contextlib.closing(far):
        arguments = [*far.descriptors, path, options.time_limit, options.seed]
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "solvers.bench.scip_child", *map(str, arguments)],
            env=solver_environment(),
            pass_fds=far.descriptors,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    try:
        _listen(channel, options.time_limit, observe, should_stop)
    finally:
        process.kill()
        process.wait()
        channel.close()


def _listen(channel: Channel, time_limit: float, observe: Observer, should_stop: Callable[[], bool]) -> None:
    deadline = float("inf")
    while time.monotonic() < deadline and not should_stop():
        for message in channel.await_message(_POLL_SECONDS):
            if "ready" in message:
                deadline = time.monotonic() + time_limit + _GRACE_SECONDS
                continue
            observe(event := event_from_json(message))
            if isinstance(event, Finished):
                return
        if channel.ended:
            raise SolverError("SCIP crashed")
