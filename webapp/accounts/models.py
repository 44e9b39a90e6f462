"""What is kept about a user, and the secrets that stand in for a password."""

import hashlib
import secrets
import uuid
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models

from webapp.runs.models import NAME_LENGTH, Run


class Account(models.Model):
    """A user's own limits. An empty one is the server's default."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, primary_key=True)
    slots = models.PositiveIntegerField(null=True, blank=True, help_text="Solver processes at the same time.")
    active_runs = models.PositiveIntegerField(null=True, blank=True, help_text="Queued and running together.")
    time_limit = models.PositiveIntegerField(null=True, blank=True, help_text="Of one run or script, in seconds.")
    solves = models.PositiveIntegerField(null=True, blank=True, help_text="Of one script.")
    storage_mb = models.PositiveIntegerField("storage", null=True, blank=True, help_text="In megabytes.")
    served = models.DateTimeField(null=True, editable=False, help_text="When a worker last took one of their jobs.")

    def __str__(self) -> str:
        return "Empty fields take the server's defaults"

    def limit(self, name: str) -> int:
        own: int | None = getattr(self, name)
        return int(settings.USER_LIMITS[name]) if own is None else own


class Secret(models.Model):
    """Shown once and stored as a hash. With 256 random bits, it needs no slow hash. Deleting it revokes it."""

    PREFIX: ClassVar[str] = ""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    name = models.CharField(max_length=NAME_LENGTH)
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True
        ordering = ("-created",)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, **fields: Any) -> str:
        secret = cls.PREFIX + secrets.token_urlsafe(32)
        cls(digest=_digest(secret), **fields).save()
        return secret

    @classmethod
    def matching(cls, secret: str) -> models.QuerySet[Self]:
        return cls._default_manager.filter(digest=_digest(secret))


class Token(Secret):
    """Lets a program use the API as its user."""

    PREFIX = "incumbent_"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE)


class Share(Secret):
    """Lets whoever has the link read one run."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="shares")


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
