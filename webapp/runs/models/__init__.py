"""The tables. The database, not the queue, is the truth about a run."""

from webapp.runs.models.events import Digest, Event, Finding, Point
from webapp.runs.models.jobs import Job, Worker
from webapp.runs.models.pipelines import SavedPipeline
from webapp.runs.models.runs import MAX_WORKERS, Run
from webapp.runs.models.script_output import Output, Printed
from webapp.runs.models.stored_models import FORMAT, NAME_LENGTH, StoredModel

__all__ = [
    "FORMAT",
    "MAX_WORKERS",
    "NAME_LENGTH",
    "Digest",
    "Event",
    "Finding",
    "Job",
    "Output",
    "Point",
    "Printed",
    "Run",
    "SavedPipeline",
    "StoredModel",
    "Worker",
]
