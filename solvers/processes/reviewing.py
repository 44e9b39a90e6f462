"""The supervisor's side of the review that follows a search. Whatever goes wrong in it, the result stands."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from solvers.processes.channel import Message, wait
from solvers.processes.launcher import SolverProcess
from solvers.processes.merge import Merge
from solvers.processes.request import ReviewRequest
from solvers.processes.run_clock import RunClock
from solvers.search.events import Finding, Log, event_from_json

STOP_SECONDS = 1.0
"""The longest that a review delays a stop."""
_GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.1


class Review(NamedTuple):
    row_names: list[str]
    """Known if there are duals."""
    is_complete: bool


def overtime(time_limit: float) -> float:
    """The seconds that duals or a relaxation may take after the time limit."""
    return min(max(1.0, 0.05 * time_limit), 10.0)


def supervise_review(
    process: SolverProcess,
    request: ReviewRequest,
    merge: Merge,
    clock: RunClock,
    should_stop: Callable[[], bool],
) -> Review:
    """A stop waits a moment for the first finding."""
    deadline = time.monotonic() + request.left + request.overtime + _GRACE_SECONDS
    has_found = is_stopped = False
    next_poll, row_names = 0.0, list[str]()
    channel = process.channel
    channel.send({"review": request.to_json()})
    while not channel.ended and time.monotonic() < deadline:
        if not is_stopped and time.monotonic() >= next_poll:
            is_stopped, next_poll = should_stop(), time.monotonic() + _POLL_SECONDS
            deadline = min(deadline, time.monotonic() + STOP_SECONDS) if is_stopped else deadline
        if is_stopped and has_found and not channel.mid_message:
            break
        channel.flush()
        wait([channel], min(_POLL_SECONDS, deadline - time.monotonic()))
        deadline += clock.look()
        for message in channel.receive():
            if "reviewed" in message:
                return Review(row_names, is_complete=True)
            row_names = message.get("row_names", row_names)
            has_found |= message.get("event") == Finding.name
            _pass_on(message, merge, clock.seconds, request.worker)
    return Review(row_names, is_complete=False)


def _pass_on(message: Message, merge: Merge, seconds: float, worker: int) -> None:
    if "event" in message:
        merge.add(replace(event_from_json(message), seconds=seconds, worker=worker))
    elif "traceback" in message:
        text = f"The search is complete, but its review failed:\n{message['traceback'].strip()}"
        merge.add(Log(seconds=seconds, worker=worker, message=text, level="warning"))
