"""What every worker does besides solving: it renews its leases, and makes up for lost workers and messages."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import psutil
from django.conf import settings
from django.db import Error
from django.db.models.functions import Now

from webapp import database
from webapp.runs.models import Job, Worker
from webapp.worker import jobs, queue, schedule
from webapp.worker.runner import Runner

ROLL_CALL_INTERVAL = 10.0
_INTERVAL = 1.0

logger = logging.getLogger(__name__)


def worker_name() -> str:
    return f"{_machine()}/{os.getpid()}"


@contextmanager
def taking_care(runner: Runner, slots: int) -> Iterator[None]:
    """Each chore has its own thread, so that a broker that hangs delays no heartbeat."""
    done = threading.Event()
    chores: list[tuple[Callable[[], None], float]] = [
        (lambda: _renew(runner), _INTERVAL),
        (lambda: _recover(runner, slots), _INTERVAL),
        (lambda: _answer_roll_call(runner, slots), ROLL_CALL_INTERVAL),
    ]
    for chore, interval in chores:
        threading.Thread(target=_repeat, args=(chore, interval, done), daemon=True).start()
    try:
        yield
    finally:
        done.set()
        with suppress(Error):
            Worker.objects.filter(name=runner.name).delete()


def requeue_abandoned() -> None:
    """Times are the database's, so the machines' clocks need not agree."""
    taken = Job.objects.exclude(token=None)
    expired = {"heartbeat__lt": Now() - timedelta(seconds=settings.LEASE_SECONDS)}
    dead = [name for name in set(taken.values_list("worker", flat=True)) if _died_here(name)]
    for conditions in (expired, {"worker__in": dead}):
        for suspect in taken.filter(**conditions):
            with jobs.locked(suspect.id, suspect.run_id, token=suspect.token, **conditions) as job:
                if job is not None:
                    jobs.lose(job, "its worker was lost")


def _repeat(chore: Callable[[], None], interval: float, done: threading.Event) -> None:
    complained_at = -ROLL_CALL_INTERVAL
    while not done.is_set():
        try:
            chore()
        except Error as error:
            database.release()
            if time.monotonic() - complained_at > ROLL_CALL_INTERVAL:
                complained_at = time.monotonic()
                logger.warning("The database is not available: %s", error)
        done.wait(interval)


def _renew(runner: Runner) -> None:
    for claim in runner.claims.copy():
        claim.renew()


def _recover(runner: Runner, slots: int) -> None:
    requeue_abandoned()
    if not runner.shutting_down.is_set() and len(runner.claims) < slots and schedule.next_job():
        queue.wake(slots - len(runner.claims))


def _answer_roll_call(runner: Runner, slots: int) -> None:
    about = {"slots": slots, "confinement_works": runner.scripts.confinement_works, "seen": Now()}
    Worker.objects.update_or_create(name=runner.name, defaults=about)
    Worker.objects.filter(seen__lt=Now() - timedelta(hours=1)).delete()
    queue.forget_delivered()
    database.release()


def _machine() -> str:
    """The same only for processes that can see each other: containers may share a host name."""
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()}/{psutil.boot_time():.0f}.{namespace.stat().st_ino if namespace.exists() else 0}"


def _died_here(worker: str) -> bool:
    """There is no need to wait for the lease of a process that is known to be gone."""
    machine, _, pid = worker.rpartition("/")
    if machine != _machine():
        return False
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return False
