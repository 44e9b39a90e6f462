"""How much one user may ask for. Without accounts there are no such limits."""

import math
from collections.abc import Sequence

from django.contrib.auth.models import User
from django.db.models import F, Sum
from django.http import HttpRequest

from solvers import service
from webapp.accounts import access
from webapp.accounts.models import Account
from webapp.runs.models import Run, StoredModel


class LimitError(service.InputError):
    def __init__(self, cause: str, *, status: int) -> None:
        super().__init__(cause)
        self.status = status


def account_of(user: User) -> Account:
    """Inside a transaction it stays locked, so that requests sent together cannot all take the last place."""
    Account.objects.get_or_create(user=user)
    return Account.objects.select_for_update().get(user=user)


def stored_bytes(user: User) -> int:
    models = StoredModel.objects.filter(owner=user).aggregate(total=Sum(F("size") + F("prepared_size"), default=0))
    runs = Run.objects.filter(model__owner=user).aggregate(total=Sum("size", default=0))
    return int(models["total"] + runs["total"])


def active_runs(user: User) -> int:
    return Run.objects.filter(model__owner=user, state__in=Run.ACTIVE, part_of=None).count()


def most(request: HttpRequest, name: str) -> float:
    """One of the sender's limits."""
    user = access.owner(request)
    return math.inf if user is None else _limit(user, name)


def enforce(request: HttpRequest, *, size: int = 0, runs: Sequence[Run] = ()) -> None:
    """Refuses to store `size` more bytes, or to queue the runs. Call it in the transaction that does so."""
    if (user := access.owner(request)) is None:
        return
    allowed = account_of(user).limit("active_runs")
    require_room(user, size)
    for run in runs:
        require_effort(request, run)
    if runs and active_runs(user) + len(runs) > allowed:
        raise LimitError(f"you may have {allowed:,} runs queued or running: wait for some, or stop them", status=429)


def require_room(user: User | None, size: int) -> None:
    if user is not None and stored_bytes(user) + size > (storage := _limit(user, "storage_mb")) * 2**20:
        raise LimitError(f"you may store {storage:,} MB: delete models or runs to make room", status=403)


def require_effort(request: HttpRequest, run: Run) -> None:
    """A script may take no longer, with all its solves, than one search."""
    seconds, solves = most(request, "time_limit"), most(request, "solves")
    if run.time_limit > seconds:
        raise LimitError(f"your runs may have a time limit of at most {seconds:,} s", status=403)
    if run.script and run.script["total_time"] > seconds:
        raise LimitError(f"your scripts may have a total time of at most {seconds:,} s", status=403)
    if run.script and run.script["max_solves"] > solves:
        raise LimitError(f"your scripts may have at most {solves:,} solves", status=403)


def _limit(user: User, name: str) -> int:
    return (Account.objects.filter(user=user).first() or Account()).limit(name)
