"""The threads that a worker runs beside its slots."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from django.conf import settings
from django.db import Error

from webapp import database
from webapp.worker import embedded_queue, heartbeat, recovery
from webapp.worker.executor import Executor

_OFTEN, _SELDOM = 1.0, 10.0

logger = logging.getLogger(__name__)


@contextmanager
def background_threads(executor: Executor, slots: int) -> Iterator[None]:
    """One for each function, so that a broker that hangs delays no heartbeat."""
    done = threading.Event()
    periodic: list[tuple[Callable[[], None], float]] = [
        (partial(heartbeat.renew_leases, executor), _OFTEN),
        (partial(heartbeat.register, executor, slots), _SELDOM),
        (partial(recovery.recover, executor, slots), _OFTEN),
    ]
    if not settings.BROKER_URL:
        periodic.append((embedded_queue.forget_delivered, _SELDOM))
    for function, interval in periodic:
        threading.Thread(target=_repeat, args=(function, interval, done), daemon=True).start()
    try:
        yield
    finally:
        done.set()
        with suppress(Error):
            heartbeat.deregister(executor)


def _repeat(function: Callable[[], None], interval: float, done: threading.Event) -> None:
    warned_at = -_SELDOM
    while not done.is_set():
        try:
            function()
        except Error as error:
            database.release()
            if time.monotonic() - warned_at > _SELDOM:
                warned_at = time.monotonic()
                logger.warning("The database is not available: %s", error)
        done.wait(interval)
