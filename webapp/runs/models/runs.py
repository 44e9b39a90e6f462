"""What was asked of a run, and how it stands."""

import uuid

from django.db import models
from django.urls import reverse

from solvers.service import AUTO_WORKERS, Options
from webapp.runs.models.stored_models import FORMAT, NAME_LENGTH, StoredModel

MAX_WORKERS = 64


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
        if not self.seconds:
            return False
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
