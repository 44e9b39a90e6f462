"""A version, and each point of a sweep, is a stored model with files of its own. These tables only relate them."""

from django.db import models

from webapp.runs.models import Run, StoredModel


class Version(models.Model):
    """A model that has never been edited has no row, and counts as version 1."""

    model = models.OneToOneField(StoredModel, primary_key=True, on_delete=models.CASCADE, related_name="version")
    family = models.UUIDField(help_text="The id of version 1, which may have been deleted since.")
    number = models.PositiveIntegerField()
    based_on = models.ForeignKey(StoredModel, null=True, on_delete=models.SET_NULL, related_name="+")
    from_run = models.ForeignKey(Run, null=True, on_delete=models.SET_NULL, related_name="+")
    summary = models.TextField(blank=True, help_text="How it differs from the model that it is based on.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["family", "number"], name="version_number"),)


class SweepPoint(models.Model):
    """A sweep is the points that share its id, so it is gone with the last of them."""

    model = models.OneToOneField(StoredModel, primary_key=True, on_delete=models.CASCADE, related_name="sweep_point")
    sweep = models.UUIDField(db_index=True)
    based_on = models.ForeignKey(StoredModel, null=True, on_delete=models.SET_NULL, related_name="swept_points")
    name = models.TextField(help_text="Of the parameter that is set, or the variable that is fixed.")
    value = models.FloatField()
