"""What a script has printed, shown and written."""

from django.db import models

from webapp.runs.models.runs import Run


class Printed(models.Model):
    """A piece of what a script has printed. The pieces are in the order of their ids."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="printed")
    text = models.TextField()


class Output(models.Model):
    """A figure or a table that a script has shown, or a file that it has written. Its content is untrusted."""

    run = models.ForeignKey(Run, on_delete=models.CASCADE, related_name="outputs", db_index=False)
    name = models.TextField()
    kind = models.CharField(max_length=10)
    size = models.BigIntegerField()
    stored = models.TextField(help_text="Its name in the storage, which the script has no say in.")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["run", "name"], name="output_name"),)
