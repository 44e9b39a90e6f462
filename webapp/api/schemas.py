"""The shapes of requests and answers that several routes share."""

from contextlib import suppress
from datetime import datetime
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, cast
from uuid import UUID

from ninja import Field, Schema
from pydantic import BeforeValidator, StringConstraints, TypeAdapter, ValidationError

from solvers import service
from webapp.runs.models import MAX_WORKERS, NAME_LENGTH, Run
from webapp.worker import fair_share


def _workers(value: object) -> object:
    """One sentence for any fault, where the union would give one for each of its members."""
    if value == service.AUTO_WORKERS:
        return value
    with suppress(ValidationError):
        if (number := TypeAdapter(int).validate_python(value)) <= MAX_WORKERS:
            return number
    raise ValueError(f"must be auto or a whole number up to {MAX_WORKERS}")


_PRINTABLE = r"^[^\x00-\x1f]*$"
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=NAME_LENGTH, pattern=_PRINTABLE)
]
OptionalName = Annotated[str, StringConstraints(strip_whitespace=True, max_length=NAME_LENGTH, pattern=_PRINTABLE)]
Settings = dict[str, bool | int | float | str]
Workers = Annotated[service.Workers, BeforeValidator(_workers)]


class Rename(Schema):
    name: Name


class PipelineIn(Schema):
    pipeline: str = Field(
        "auto", description="A preset, or heuristics with optional time shares: `undercover:1,recipe:3`."
    )
    settings: Settings = Field({}, description='Parameters by name, such as `{"recipe.kmax": 30}`.')


class Question(Schema):
    kind: Literal["model", "objective"]
    choices: list[str]


class ModelBrief(Schema):
    id: UUID
    name: str
    state: Literal["pending", "ready", "failed"]
    sense: Literal["min", "max", ""] = Field(description="Empty until the model is ready.")
    question: Question | None = Field(description="Set when the script has several models or objectives.")


class RunOut(Schema):
    id: UUID
    name: str
    model: ModelBrief
    parent_id: UUID | None = Field(description="The run that this one continues.")
    created: datetime
    state: Literal["queued", "running", "finished", "stopped", "failed"]
    status: service.Status
    objective: float | None
    bound: float | None
    gap: float | None = Field(description="|objective - bound| / max(|objective|, |bound|), at most 1.")
    error: str | None
    seconds: float = Field(description="How much of the time limit has been used.")
    stop_requested: bool
    queue_place: int | None = Field(description="1 for the run that starts next. With several users, an estimate.")
    incumbent_count: int
    pipeline: str
    time_limit: float
    seed: int
    workers: int = Field(description="The number asked for. With `auto_workers`, the most that it has had at once.")
    auto_workers: bool = Field(description="Whether it takes idle slots.")
    settings: Settings
    start: str | None = Field(description="The name of the solution file that it started from.")
    command: str = Field(description="The command line that repeats it.")

    @staticmethod
    def resolve_gap(run: Run) -> float | None:
        if run.objective is None or run.bound is None:
            return None
        return service.primal_gap(run.objective, run.bound, cast(service.Sense, run.model.sense))

    @staticmethod
    def resolve_error(run: Run) -> str | None:
        return run.error or None

    @staticmethod
    def resolve_queue_place(run: Run, context: dict[str, Any] | None) -> int | None:
        if run.state != Run.State.QUEUED:
            return None
        # The context lasts for one answer, so a list of runs asks once.
        known = {} if context is None else context
        if "places" not in known:
            known["places"] = fair_share.places_in_queue()
        place: int | None = known["places"].get(run.id)
        return place

    @staticmethod
    def resolve_start(run: Run) -> str | None:
        return PurePosixPath(run.start).name or None

    @staticmethod
    def resolve_command(run: Run) -> str:
        start = RunOut.resolve_start(run)
        return service.command_line(run.model.files, run.options, start=start, **run.model.selection)
