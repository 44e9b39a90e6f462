"""What users have uploaded."""

import uuid

from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse

from solvers.service import LARGE_MODEL_BYTES

FORMAT = 1
"""The version of what is stored for a model or a run: its files, its events and its values."""

NAME_LENGTH = 200


class StoredModel(models.Model):
    """An optimisation model, uploaded once and solved many times. Or what a script gave to one solve."""

    class State(models.TextChoices):
        PENDING = "pending"
        READY = "ready"
        FAILED = "failed"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    format = models.PositiveSmallIntegerField(default=FORMAT)
    owner = models.ForeignKey(User, null=True, on_delete=models.CASCADE, help_text="Also of its runs.")
    name = models.CharField(max_length=NAME_LENGTH)
    created = models.DateTimeField(auto_now_add=True)
    files = models.JSONField(default=list, help_text="The names of the uploaded files.")
    size = models.BigIntegerField(default=0, help_text="Of the uploaded files, in bytes.")
    selection = models.JSONField(default=dict, help_text="Which of a script's models or objectives is meant.")
    arguments = models.JSONField(default=list, help_text="Of the script's command line.")
    parameters = models.JSONField(default=dict, help_text="Values that override the script's mutable parameters.")
    bounds = models.JSONField(default=dict, help_text="Lower and upper bounds that narrow variables, by name.")
    is_script = models.BooleanField(null=True, help_text="Null until a worker has looked into the files.")
    made_by = models.ForeignKey(
        "Run", null=True, on_delete=models.CASCADE, related_name="+", help_text="The script's run, for a solve's model."
    )
    location = models.TextField(blank=True, help_text="The folder of a solve's model, within that of the script's run.")

    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    error = models.TextField(blank=True)
    question = models.JSONField(null=True, help_text="The kind and the choices of a selection that is missing.")
    output = models.TextField(blank=True, help_text="What the script printed.")
    prepared = models.TextField(blank=True, help_text="The name in the storage of the normalised .nl file.")
    prepared_size = models.BigIntegerField(default=0, help_text="Of that file and those beside it, in bytes.")
    sense = models.CharField(max_length=3, blank=True)
    snapshot = models.TextField(blank=True, help_text="The name in the storage of a large model's snapshot.")
    variable_count = models.BigIntegerField(null=True, help_text="Of a large model, also before it has been read.")
    constraint_count = models.BigIntegerField(null=True, help_text="Likewise.")
    inspection = models.JSONField(null=True, help_text="Computed when it is first asked for.")

    class Meta:
        ordering = ("-created",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("model", args=[self.id])

    @property
    def folder(self) -> str:
        return self.location or f"models/{self.id}"

    @property
    def upload_folder(self) -> str:
        return f"{self.folder}/upload"

    @property
    def is_large(self) -> bool:
        return self.prepared_size > LARGE_MODEL_BYTES

    def is_better(self, objective: float, than: float | None) -> bool:
        return than is None or (objective > than if self.sense == "max" else objective < than)
