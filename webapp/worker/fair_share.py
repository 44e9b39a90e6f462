"""Which job comes next. Users take turns, so that one user's batch does not starve the others."""

import uuid
from collections import Counter

from django.db import transaction
from django.db.models import Count, Min, Q, QuerySet
from django.db.models.functions import Now

from webapp.accounts.models import Account
from webapp.runs import event_store
from webapp.runs.models import Job, Run, StoredModel
from webapp.worker import jobs


def next_job() -> Job | None:
    """The oldest job of the user who has the fewest slots now, and among those of the one who has waited longest."""
    oldest = dict(_waiting().values_list("model__owner").annotate(Min("id")))
    if not oldest:
        return None
    in_use = dict(Job.objects.exclude(token=None).values_list("model__owner").annotate(Count("id")))
    known = Account.objects.in_bulk([owner for owner in oldest if owner is not None])
    turns = []
    for owner, job_id in oldest.items():
        account, slots = known.get(owner, Account()), in_use.get(owner, 0)
        if owner is None or slots < account.limit("slots"):
            turns.append((slots, account.served.timestamp() if account.served else 0.0, job_id))
    return Job.objects.select_related("model").filter(id=min(turns)[-1]).first() if turns else None


def claim_next(worker: str) -> Job | None:
    while job := next_job():
        if claimed := _claim(job, worker):
            return claimed
    return None


def places_in_queue() -> dict[uuid.UUID, int]:
    """Of each queued run. Exact for one user. With several, each is counted as having a turn for each earlier run."""
    queued = list(Run.objects.filter(state=Run.State.QUEUED).order_by("created").values_list("id", "model__owner"))
    totals = Counter(owner for _, owner in queued)
    earlier: Counter[int | None] = Counter()
    places = {}
    for run_id, owner in queued:
        places[run_id] = 1 + sum(min(total, earlier[owner]) for total in totals.values())
        earlier[owner] += 1
    return places


def _waiting() -> QuerySet[Job]:
    """A run's further workers wait until its first has read the model."""
    ready = Q(number=0) | Q(model__state=StoredModel.State.READY)
    return Job.objects.filter(ready, token=None).exclude(run__stop_requested=True)


def _claim(candidate: Job, worker: str) -> Job | None:
    """None if another thread or machine was faster."""
    owner = candidate.model.owner_id
    with transaction.atomic():
        if owner is not None and not _has_free_slot(owner):
            return None
        with jobs.locked(candidate.id, candidate.run_id, token=None) as job:
            if job is None or (job.run and job.run.stop_requested):
                return None
            job.token, job.worker, job.heartbeat, job.written = uuid.uuid4(), worker, Now(), 0
            job.save()
            if job.run and job.run.state == Run.State.QUEUED:
                event_store.change_state(job.run, Run.State.RUNNING)
        if owner is not None:
            Account.objects.filter(user=owner).update(served=Now())
    return job


def _has_free_slot(owner: int) -> bool:
    account, _ = Account.objects.select_for_update().get_or_create(user_id=owner)
    return Job.objects.filter(model__owner=owner).exclude(token=None).count() < account.limit("slots")
