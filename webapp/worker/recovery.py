"""Makes up for lost workers and lost messages, and finds work for idle slots."""

from collections.abc import Collection
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db.models.functions import Now

from webapp.runs.models import Job
from webapp.worker import broker, fair_share, identity, idle_slots, jobs
from webapp.worker.executor import Executor


def recover(executor: Executor, slots: int) -> None:
    if not Job.objects.exists():
        return
    requeue_abandoned(but=[lease.job.token for lease in executor.leases.copy()])
    busy = len(executor.leases)
    has_room = busy < slots and not executor.shutting_down.is_set()
    if has_room and (fair_share.next_job() or idle_slots.next_borrower(busy)):
        broker.wake(slots - busy)


def requeue_abandoned(but: Collection[UUID | None] = ()) -> None:
    """There is no need to wait for the lease of a process that is known to be gone.

    Times are the database's, so the machines' clocks need not agree. A worker spares its own leases, which look
    abandoned when it wakes from a suspension. The job of a solve is recovered with that of its script.
    """
    leased = Job.objects.filter(host=None).exclude(token=None).exclude(token__in=but)
    expired = {"heartbeat__lt": Now() - timedelta(seconds=settings.LEASE_SECONDS)}
    dead = [name for name in set(leased.values_list("worker", flat=True)) if identity.died_here(name)]
    for conditions in (expired, {"worker__in": dead}):
        for suspect in leased.filter(**conditions):
            with jobs.locked(suspect.id, suspect.run_id, token=suspect.token, **conditions) as job:
                if job is not None:
                    jobs.retry(job, "its worker was lost")
