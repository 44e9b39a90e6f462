"""Ends a solver process whose engine neither returns by its time limit nor shows a sign of life.

An engine may hold the GIL, so the kernel does it: the timer of processor time sends SIGPROF, which nothing handles.
The supervisor then starts the search again. Nothing is watched until `enable` is called.
"""

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_TIMER = 1e8
_patience = math.inf


def enable(patience: float) -> None:
    """`patience` is by how many seconds of processor time an engine may be late."""
    global _patience
    _patience = patience
    signal.signal(signal.SIGPROF, signal.SIG_DFL)


@contextmanager
def watched(seconds: float) -> Iterator[None]:
    """Around an engine's call that should return within this time. An outer call's timer waits meanwhile."""
    if _patience == math.inf:
        yield
        return
    outer = _set_timer(max(seconds, 0.0) + _patience)
    try:
        yield
    finally:
        _set_timer(outer)


def sign_of_life(next_within: float = 0.0) -> None:
    """From within a watched call. It replaces the call's time limit, however long or short that was."""
    if _patience < math.inf:
        _set_timer(next_within + _patience)


def _set_timer(seconds: float) -> float:
    """Gives what was left of the one before. 0 is none."""
    return signal.setitimer(signal.ITIMER_PROF, min(seconds, _LONGEST_TIMER))[0]
