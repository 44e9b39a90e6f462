"""The tables. The database, not the queue, is the truth about a run."""

import uuid
import zlib
from collections.abc import Sequence

import numpy as np
from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse
from numpy.typing import NDArray

from solvers.service import AUTO_WORKERS, LARGE_MODEL_BYTES, Incumbent, Options

FORMAT = 1
"""The version of what is stored for a model or a run: its files, its events and its values."""

NAME_LENGTH = 200
MAX_WORKERS = 64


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


class Run(models.Model):
    """One search on a model, or the running of a script.

    Each solve of a script is a run of its own, on a model of its own. The script's run searches nothing. It shows the
    result of its main solve, and repeats that one's events in its stream.
    """

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        FINISHED = "finished"
        STOPPED = "stopped"
        FAILED = "failed"

    ACTIVE = (State.QUEUED, State.RUNNING)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    format = models.PositiveSmallIntegerField(default=FORMAT)
    model = models.ForeignKey(StoredModel, on_delete=models.CASCADE, related_name="runs")
    parent = models.ForeignKey("self", null=True, on_delete=models.SET_NULL, help_text="The run that it continues.")
    name = models.CharField(max_length=NAME_LENGTH)
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    pipeline = models.TextField()
    time_limit = models.FloatField()
    seed = models.IntegerField(default=0)
    workers = models.PositiveSmallIntegerField(default=1, help_text="With auto_workers, the most it has had at once.")
    auto_workers = models.BooleanField(default=False, help_text="It borrows idle slots.")
    settings = models.JSONField(default=dict)
    alternatives = models.PositiveSmallIntegerField(default=0)
    stall = models.FloatField(null=True, help_text="It ends after so many seconds without a better solution.")
    gap_limit = models.FloatField(null=True, help_text="It ends at this gap.")
    start = models.TextField(blank=True, help_text="The name in the storage of the solution to start from.")
    earlier_seconds = models.FloatField(default=0.0, help_text="Of the history that it took over from its parent.")

    script = models.JSONField(null=True, help_text="How the script is run, if this is a script's run.")
    resumes = models.JSONField(null=True, help_text="The parent's solve, and its incumbent, that were continued.")
    main = models.ForeignKey(
        "self", null=True, on_delete=models.SET_NULL, related_name="+", help_text="Its main solve."
    )
    solve_count = models.IntegerField(default=0)
    script_seconds = models.FloatField(default=0.0, help_text="How much of the total time has been used.")
    script_end = models.JSONField(default=dict, help_text="How the script ended, with its error and its warnings.")
    revision = models.IntegerField(default=0, help_text="Rises when the script prints, writes or solves.")
    question = models.JSONField(null=True, help_text="The kind and the choices of a selection that is missing.")

    part_of = models.ForeignKey(
        "self", null=True, on_delete=models.CASCADE, related_name="solves", help_text="The script's run, for a solve."
    )
    number = models.IntegerField(null=True, help_text="Of a solve, from 1.")
    call = models.JSONField(null=True, help_text="Where the script asked for this solve, and the size of its model.")

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    status = models.CharField(max_length=12, default="no_solution")
    objective = models.FloatField(null=True)
    bound = models.FloatField(null=True)
    withdrawn = models.BooleanField(default=False, help_text="A proof was contradicted, so no bound or proof counts.")
    reason = models.CharField(max_length=12, blank=True, help_text="Why its search ended.")
    seconds = models.FloatField(default=0.0, help_text="Its clock, which ends at the deadline.")
    error = models.TextField(blank=True)
    ended = models.DateTimeField(null=True)
    event_count = models.BigIntegerField(default=0)
    incumbent_count = models.IntegerField(default=0)
    size = models.BigIntegerField(default=0, help_text="Of all that is stored for it, in bytes.")

    closing = models.BooleanField(default=False, help_text="A worker has a proof or has used up the time.")
    saturated = models.BooleanField(default=False, help_text="An extra job ended or failed, so it gets no other.")
    stop_requested = models.BooleanField(default=False)

    class Meta:
        ordering = ("-created",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.id])

    @property
    def folder(self) -> str:
        return f"{self.model.folder}/runs/{self.id}"

    @property
    def active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def is_script(self) -> bool:
        return self.script is not None

    @property
    def solved(self) -> "Run":
        """The run that has this one's points, history and problem."""
        return self.main or self

    @property
    def whole(self) -> "Run":
        """The run that the user started, which has the name and the uploaded model."""
        return self.part_of or self

    @property
    def solve_label(self) -> str:
        """Which solve its result belongs to, if there are several."""
        solve, count = self.solved, self.whole.solve_count
        return f"solve {solve.number} of {count} ({solve.call['place']})" if solve.call and count > 1 else ""

    @property
    def solve_record(self) -> dict[str, int | str | None] | None:
        """The same for a result file."""
        solve, count = self.solved, self.whole.solve_count
        if not (solve.call and count > 1):
            return None
        return {"number": solve.number, "of": count} | {key: solve.call[key] for key in ("file", "line", "cell")}

    @property
    def deadline(self) -> float:
        return self.earlier_seconds + self.time_limit

    def seconds_at_heartbeat(self) -> float:
        """The clocks of its workers go on while they have nothing to report."""
        if self.is_script:
            return self.seconds
        seconds = self.jobs.exclude(token=None).aggregate(seconds=models.Max("seconds", default=0.0))["seconds"]
        return max(self.seconds, min(float(seconds), self.deadline))

    def has_begun_searching(self) -> bool:
        own = self.events.filter(data__seconds__gte=self.earlier_seconds)
        return own.filter(data__event="heuristic_started").exists()

    @property
    def options(self) -> Options:
        return Options(
            pipeline=self.pipeline,
            time_limit=self.time_limit,
            seed=self.seed,
            workers=AUTO_WORKERS if self.auto_workers else self.workers,
            settings=self.settings,
            alternatives=self.alternatives,
            stall=self.stall,
            gap=self.gap_limit,
        )

    @staticmethod
    def fields_for(options: Options) -> dict[str, object]:
        return {
            "pipeline": options.pipeline,
            "time_limit": options.time_limit,
            "seed": options.seed,
            "workers": options.least_workers,
            "auto_workers": options.workers == AUTO_WORKERS,
            "settings": dict(options.settings),
            "alternatives": options.alternatives,
            "stall": options.stall,
            "gap_limit": options.gap,
        }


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


class Digest(models.Model):
    """A run's first `event_count` events, thinned for the charts. It can be rebuilt from the events at any time."""

    run = models.OneToOneField(Run, on_delete=models.CASCADE, primary_key=True)
    event_count = models.BigIntegerField(default=0)
    events = models.JSONField(default=list)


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
