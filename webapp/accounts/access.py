"""What a request's sender owns, and what was shared with them."""

from uuid import UUID

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Q
from django.http import HttpRequest

from webapp.accounts.models import Share

_SESSION_KEY = "shares"
_REMEMBERED_SHARES = 100


def owner(request: HttpRequest) -> User | None:
    """Who owns what this request creates: nobody, without accounts."""
    return request.user if settings.ACCOUNTS and isinstance(request.user, User) else None


def owned(request: HttpRequest, field: str = "owner") -> Q:
    """What was made before accounts were turned on has no owner, and belongs to the superusers."""
    if not settings.ACCOUNTS:
        return Q()
    if (user := owner(request)) is None:
        return Q(pk__in=[])
    return Q(**{field: user}) | Q(**{field: None}) if user.is_superuser else Q(**{field: user})


def remember(request: HttpRequest, share: Share) -> None:
    others = [id for id in request.session.get(_SESSION_KEY, []) if id != str(share.id)]
    request.session[_SESSION_KEY] = [*others, str(share.id)][-_REMEMBERED_SHARES:]


def reads_shared_run(request: HttpRequest, id: object) -> bool:
    """`id` is from the address, and in some routes is not a run's, or not even a UUID. Solves are shared too."""
    if not settings.ACCOUNTS or request.method not in ("GET", "HEAD"):
        return False
    opened = request.session.get(_SESSION_KEY, [])
    if not opened:
        return False
    shares = Share.objects.filter(id__in=opened).exclude(run__model__owner__is_active=False)
    try:
        id = UUID(str(id))
    except ValueError:
        return False
    return shares.filter(Q(run=id) | Q(run__solves=id)).exists()
