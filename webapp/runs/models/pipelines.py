"""The pipelines that users have built."""

import uuid

from django.contrib.auth.models import User
from django.db import models

from webapp.runs.models.stored_models import NAME_LENGTH


class SavedPipeline(models.Model):
    """Stages and parameters, kept under a name."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    owner = models.ForeignKey(User, null=True, on_delete=models.CASCADE)
    name = models.CharField(max_length=NAME_LENGTH)
    pipeline = models.TextField()
    settings = models.JSONField(default=dict)

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name
