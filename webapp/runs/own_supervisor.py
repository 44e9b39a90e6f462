"""The web server's own solver process, for what a page needs now and cannot wait for behind every queued run."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from django.conf import settings

from solvers import service
from webapp import database

_one_at_a_time = threading.Lock()


@contextmanager
def own_supervisor() -> Iterator[service.Supervisor]:
    # The wait for its turn can be long, and other requests need the connection.
    database.release()
    with _one_at_a_time:
        yield _supervisor()


@cache
def _supervisor() -> service.Supervisor:
    return service.Supervisor(memory_limit=settings.SOLVER_MEMORY, confined=True)
