"""The work to be done, and who does it."""

from django.db import models

from webapp.runs.models.runs import Run
from webapp.runs.models.stored_models import StoredModel


class Job(models.Model):
    """What waits for a worker's slot or holds one: one of a run's workers, or with no run the reading of a model."""

    model = models.ForeignKey(StoredModel, on_delete=models.CASCADE, related_name="jobs")
    run = models.ForeignKey(Run, null=True, on_delete=models.CASCADE, related_name="jobs")
    number = models.PositiveSmallIntegerField(default=0, help_text="Selects the strategy and the seed.")
    is_extra = models.BooleanField(default=False, help_text="It holds an idle slot, only until another job wants it.")
    host = models.ForeignKey(
        "self", null=True, on_delete=models.CASCADE, related_name="+", help_text="The script's job, whose slot it uses."
    )
    losses = models.PositiveSmallIntegerField(default=0, help_text="How often it was lost with its worker.")

    token = models.UUIDField(null=True, help_text="Of the lease, or null while it waits. Only its holder may write.")
    worker = models.TextField(blank=True)
    heartbeat = models.DateTimeField(null=True)
    seconds = models.FloatField(default=0.0, help_text="Its clock at the last heartbeat.")
    written = models.BigIntegerField(default=0, help_text="How many of the lease's events have been stored.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["model"], condition=models.Q(run=None), name="one_reading"),)

    @property
    def log_fields(self) -> dict[str, object]:
        return {"model": self.model_id, "run": self.run_id, "number": self.number, "worker": self.worker}


class Worker(models.Model):
    """An `incumbent worker` process, for the metrics."""

    name = models.TextField(primary_key=True)
    slots = models.PositiveIntegerField()
    confinement_works = models.BooleanField(null=True)
    seen = models.DateTimeField()
