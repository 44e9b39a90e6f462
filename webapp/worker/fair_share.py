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


def next_job(instead_of: Job | None = None) -> Job | None:
    """The oldest job of the user who has the fewest slots now, and among those of the one who has waited longest.

    Borrowed slots do not count in that order. `instead_of` is an extra job that would give its slot to this one.
    """
    oldest = dict(_waiting().values_list("model__owner").annotate(Min("id")))
    if not oldest:
        return None
    by_owner = _leased(instead_of).values_list("model__owner")
    in_use = dict(by_owner.annotate(Count("id")))
    own = dict(by_owner.filter(is_extra=False).annotate(Count("id")))
    known = Account.objects.in_bulk([owner for owner in oldest if owner is not None])
    turns = []
    for owner, job_id in oldest.items():
        account = known.get(owner, Account())
        if owner is None or in_use.get(owner, 0) < account.limit("slots"):
            turns.append((own.get(owner, 0), account.served.timestamp() if account.served else 0.0, job_id))
    return Job.objects.select_related("model").filter(id=min(turns)[-1]).first() if turns else None


def claim_next(worker: str, instead_of: Job | None = None) -> Job | None:
    while job := next_job(instead_of):
        if claimed := _claim(job, worker, instead_of):
            return claimed
    return None


def has_free_slot(owner: int | None, instead_of: Job | None = None, *, lock: bool = False) -> bool:
    """With `lock`, that stays so until the transaction ends."""
    if owner is None:
        return True
    account, _ = (Account.objects.select_for_update() if lock else Account.objects).get_or_create(user_id=owner)
    return _leased(instead_of).filter(model__owner=owner).count() < account.limit("slots")


def places_in_queue() -> dict[uuid.UUID, int]:
    """Of each queued run. Exact for one user. With several, each is counted as having a turn for each earlier run."""
    waiting = Run.objects.filter(state=Run.State.QUEUED, part_of=None)
    queued = list(waiting.order_by("created").values_list("id", "model__owner"))
    totals = Counter(owner for _, owner in queued)
    earlier: Counter[int | None] = Counter()
    places = {}
    for run_id, owner in queued:
        places[run_id] = 1 + sum(min(total, earlier[owner]) for total in totals.values())
        earlier[owner] += 1
    return places


def _leased(but: Job | None) -> QuerySet[Job]:
    return Job.objects.filter(host=None).exclude(token=None).exclude(id__in=[but.id] if but else [])


def _waiting() -> QuerySet[Job]:
    """While one job reads a model, the others on that model wait for it. Each run of a script makes its own."""
    is_unclaimed = Q(number=0) & ~Q(model__in=_leased(None).values("model"))
    is_script = Q(run__script__isnull=False, model__is_script=True)
    ready = is_unclaimed | is_script | Q(model__state=StoredModel.State.READY)
    return Job.objects.filter(ready, token=None).exclude(run__stop_requested=True)


def _claim(candidate: Job, worker: str, instead_of: Job | None) -> Job | None:
    """None if another thread or machine was faster."""
    owner = candidate.model.owner_id
    with transaction.atomic():
        if not has_free_slot(owner, instead_of, lock=True):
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
