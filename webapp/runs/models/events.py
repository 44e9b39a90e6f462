"""A run's stream, and what its events bring that is too large for it."""

import zlib
from collections.abc import Sequence

import numpy as np
from django.db import models
from numpy.typing import NDArray

from solvers.service import Incumbent
from webapp.runs.models.runs import Run


class Event(models.Model):
    """One message of a run's stream. Numbers count from 1 without gaps, so a client can resume at any of them."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="events", db_index=False)
    number = models.BigIntegerField()
    data = models.JSONField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["run", "number"], name="event_number"),)


class Point(models.Model):
    """The values of an incumbent, kept out of the stream because they are large."""

    NEAREST = 0
    """The number of the least-violating point of a run that has no solution. Incumbents count from 1."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="points", db_index=False)
    number = models.IntegerField()
    seconds = models.FloatField()
    objective = models.FloatField(null=True)
    heuristic = models.TextField(blank=True)
    max_violation = models.FloatField()
    max_absolute_violation = models.FloatField(null=True, help_text="In the model's own units, if it was recorded.")
    packed = models.BinaryField(help_text="Little-endian doubles, compressed with zlib.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["run", "number"], name="point_number"),)

    @staticmethod
    def pack(values: Sequence[float]) -> bytes:
        return zlib.compress(np.asarray(values, dtype="<f8").tobytes(), level=1)

    @property
    def values(self) -> NDArray[np.float64]:
        return np.frombuffer(zlib.decompress(self.packed), dtype="<f8").astype(np.float64)

    def as_incumbent(self) -> Incumbent:
        assert self.objective is not None
        return Incumbent(
            seconds=self.seconds,
            objective=self.objective,
            heuristic=self.heuristic,
            max_violation=self.max_violation,
            max_absolute_violation=self.max_absolute_violation,
            values=self.values.tolist(),
        )


class Finding(models.Model):
    """The latest of one kind that a search has said about its answer, such as the duals. Too large for the stream."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="findings", db_index=False)
    kind = models.CharField(max_length=20)
    data = models.TextField(help_text="As JSON.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["run", "kind"], name="finding_kind"),)


class Digest(models.Model):
    """A run's first `event_count` events, thinned for the charts. It can be rebuilt from the events at any time."""

    run = models.OneToOneField(Run, on_delete=models.CASCADE, primary_key=True)
    event_count = models.BigIntegerField(default=0)
    events = models.JSONField(default=list)
