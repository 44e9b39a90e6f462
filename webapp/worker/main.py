"""`incumbent worker`: a Celery worker whose threads each supervise one solver process."""

import gc
import os
import signal
import sys
import threading
from contextlib import closing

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
_POLL_SECONDS = 0.1


def work(slots: int, *, unconfined_scripts: bool, tied: bool) -> None:
    if tied:
        threading.Thread(target=_end_with_parent, daemon=True).start()
    with (
        service.Supervisor(memory_limit=settings.SOLVER_MEMORY, niceness=_SOLVER_NICENESS, confined=True) as supervisor,
        closing(ScriptPolicy(unconfined=unconfined_scripts)) as scripts,
    ):
        executor = Executor(identity.worker_name(), supervisor, scripts)
        broker.declare_queue()
        gc.freeze()
        with background_threads(executor, slots):
            _consume(executor, slots)


def _consume(executor: Executor, slots: int) -> None:
    """Until a signal, and then until the runs are back in the queue.

    Celery has a thread of its own, and is left behind: it takes seconds to notice a stop, and has nothing to save.
    """
    free = threading.Semaphore(slots)

    @broker.app.task(name=broker.WORK)
    def claim_jobs() -> None:
        if free.acquire(blocking=False):
            try:
                executor.work()
            finally:
                free.release()

    received: list[int] = []
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda number, _: received.append(number))
    broker.app.set_default()
    celery = threading.Thread(
        target=broker.app.WorkController(pool_cls="threads", concurrency=slots).start, daemon=True
    )
    celery.start()
    while celery.is_alive() and not received:
        celery.join(_POLL_SECONDS)
    executor.shutting_down.set()
    # A second Ctrl-C does not wait.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for _ in range(slots):
        free.acquire()
    if not received:
        sys.exit("The worker has lost its queue.")


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, which closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    signal.alarm(int(GRACE_SECONDS))
