"""Lends idle slots to the runs whose `workers` is auto. Such a run has one job of its own, and extra ones on loan.

An extra job never waits in the queue. It is made when a slot is idle, and deleted when the slot is wanted back.
"""

import uuid
from itertools import count

from django.db import transaction
from django.db.models import Count, F, QuerySet
from django.db.models.functions import Now

from solvers import service
from webapp.runs import event_store, snapshots
from webapp.runs.models import MAX_WORKERS, Job, Run, StoredModel
from webapp.worker import fair_share

_LEAST_SECONDS = 1.0
"""A run with less time left gains nothing from another worker."""


def next_borrower(busy_slots: int) -> Run | None:
    """The run with the fewest slots, among those for which this machine has memory.

    Its busy slots count against the memory again, because their searches may not have reached their full size.
    """
    for run in _borrowers().annotate(slots=Count("jobs")).filter(slots__lt=MAX_WORKERS).order_by("slots", "created"):
        model = run.model
        fits = service.usable_memory().workers_for(model.prepared_size) > busy_slots
        if fits and not snapshots.is_missing(model) and fair_share.has_free_slot(model.owner_id):
            return run
    return None


def lend(worker: str, busy_slots: int) -> Job | None:
    if (candidate := next_borrower(busy_slots)) is None:
        return None
    with transaction.atomic():
        if not fair_share.has_free_slot(candidate.model.owner_id, lock=True):
            return None
        with event_store.locked(candidate.id) as run:
            if run is None or not _borrowers().filter(id=run.id).exists():
                return None
            taken = set(run.jobs.values_list("number", flat=True))
            number = next(number for number in count(1) if number not in taken)
            run.workers = max(run.workers, len(taken) + 1)
            joined = service.Log(seconds=run.seconds, worker=number, message=f"Worker {number} joins on an idle slot.")
            event_store.record(run, [joined])
            lease = {"token": uuid.uuid4(), "worker": worker, "heartbeat": Now()}
            return run.jobs.create(model=candidate.model, number=number, is_extra=True, **lease)


def _borrowers() -> QuerySet[Run]:
    return Run.objects.select_related("model").filter(
        id__in=Job.objects.filter(number=0).exclude(token=None).values("run"),
        auto_workers=True,
        script__isnull=True,
        saturated=False,
        closing=False,
        stop_requested=False,
        seconds__lt=F("earlier_seconds") + F("time_limit") - _LEAST_SECONDS,
        model__state=StoredModel.State.READY,
    )
