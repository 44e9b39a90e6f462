"""`incumbent worker`: a Celery worker whose threads each supervise one solver process."""

import logging
import os
import signal
import sys
import threading
from contextlib import closing

from celery import signals
from django.conf import settings

from solvers import service
from webapp.worker import broker, identity
from webapp.worker.background import background_threads
from webapp.worker.executor import Executor
from webapp.worker.script_policy import ScriptPolicy

GRACE_SECONDS = 10.0
"""For putting its runs back into the queue, before a worker that should stop is killed."""
_SOLVER_NICENESS = 5
"""Solvers use whatever processor time there is, and must not slow down a web server on the same machine."""


def work(slots: int, *, unconfined_scripts: bool, tied: bool) -> None:
    if tied:
        threading.Thread(target=_end_with_parent, daemon=True).start()
    with (
        service.Supervisor(memory_limit=settings.SOLVER_MEMORY, niceness=_SOLVER_NICENESS) as supervisor,
        closing(ScriptPolicy(unconfined=unconfined_scripts)) as scripts,
    ):
        executor = Executor(identity.worker_name(), supervisor, scripts)

        @broker.app.task(name=broker.WORK)
        def claim_jobs() -> None:
            executor.work()

        signals.setup_logging.connect(lambda **_: None, weak=False)
        signals.worker_shutting_down.connect(lambda **_: executor.shutting_down.set(), weak=False)
        broker.declare_queue()
        with background_threads(executor, slots):
            try:
                broker.app.Worker(pool_cls="threads", concurrency=slots, quiet=True, loglevel=logging.WARNING).start()
            finally:
                executor.shutting_down.set()


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, which closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    signal.alarm(int(GRACE_SECONDS))
