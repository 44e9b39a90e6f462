"""Lets Ctrl-C end a search without losing its best solution."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def stop_on(*signals: signal.Signals) -> Iterator[Callable[[], bool]]:
    """Gives a `should_stop` that turns true at one of the signals. Only the main thread can receive them."""
    received: list[int] = []
    handled = signals if threading.current_thread() is threading.main_thread() else ()
    before = {each: signal.signal(each, lambda number, _: received.append(number)) for each in handled}
    try:
        yield lambda: bool(received)
    finally:
        for each, handler in before.items():
            signal.signal(each, signal.SIG_DFL if handler is None else handler)
