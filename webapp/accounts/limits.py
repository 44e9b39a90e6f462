"""How much one user may ask for. Without accounts there are no such limits."""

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
    return Run.objects.filter(model__owner=user, state__in=Run.ACTIVE).count()


def enforce(request: HttpRequest, *, size: int = 0, runs: Sequence[service.Options] = ()) -> None:
    """Refuses to store `size` more bytes, or to queue the runs. Call it in the transaction that does so."""
    if (user := access.owner(request)) is None:
        return
    account = account_of(user)
    storage, seconds, most = (account.limit(name) for name in ("storage_mb", "time_limit", "active_runs"))
    if stored_bytes(user) + size > storage * 2**20:
        raise LimitError(f"you may store {storage:,} MB: delete models or runs to make room", status=403)
    if any(options.time_limit > seconds for options in runs):
        raise LimitError(f"your runs may have a time limit of at most {seconds:,} s", status=403)
    if runs and active_runs(user) + len(runs) > most:
        raise LimitError(f"you may have {most:,} runs queued or running: wait for some, or stop them", status=429)
