"""The shapes of requests and answers that several routes share."""

import shlex
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, cast
from uuid import UUID

from ninja import Field, Schema
from pydantic import BeforeValidator, StringConstraints, TypeAdapter, ValidationError

from solvers import service
from webapp.runs import scripts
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
State = Literal["queued", "running", "finished", "stopped", "failed"]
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
    files: list[str]


class ScriptOptions(Schema):
    """They count only if the model is a script."""

    first_solve: bool | None = Field(default=None, description="End the script at its first solve.")
    say_optimal: bool | None = Field(default=None, description="Tell the script that any solution is optimal.")
    max_solves: int | None = Field(default=None, le=10**9, description="The cap on its solves. By default 1,000.")
    total_time: float | None = Field(
        default=None, description="The cap on its seconds, solves included. By default 3,600, or twice `time_limit`."
    )

    def script(self) -> dict[str, Any]:
        return self.model_dump(include=set(ScriptOptions.model_fields), exclude_none=True)


class ScriptOut(Schema):
    run_id: UUID = Field(description="Of the run that stands for the whole script.")
    state: State = Field(description="Of that run.")
    first_solve: bool
    say_optimal: bool
    max_solves: int
    total_time: float
    seconds: float = Field(description="Of the total time, when the script last printed, began a solve or ended.")
    solve_count: int
    revision: int = Field(description="It rises whenever the script's solves, printed text or outputs change.")
    end: Literal["finished", "error", "stopped", "cap", "first_solve"] | None = None
    error: str | None = Field(default=None, description="What ended it early. The solves before that stand.")
    warnings: list[str] = Field([], description="What its user should know, such as a file that it never read.")


class SolveBrief(Schema):
    id: UUID
    number: int
    count: int = Field(description="How many solves the script has had so far.")
    main: bool
    place: str
    line: int | None = Field(description="None for a model that is solved after its script has ended.")
    label: str = Field(description="Such as `solve 3 of 10 (sweep.py, line 8)`. Empty for a script's only solve.")


class RunOut(Schema):
    id: UUID
    name: str
    model: ModelBrief
    parent_id: UUID | None = Field(description="The run that this one continues.")
    created: datetime
    state: State
    status: service.Status
    objective: float | None
    bound: float | None
    gap: float | None = Field(description="|objective - bound| / max(|objective|, |bound|), at most 1.")
    error: str | None
    question: Question | None = Field(description="What it has stopped to ask. Post the answer to its `/choice`.")
    reason: str | None = Field(description="Why its search ended: proof, time_limit, stall, gap, stopped, exhausted.")
    script: ScriptOut | None = Field(description="For a script's run, and for each of its solves.")
    solve: SolveBrief | None = Field(description="The solve whose result this is.")
    seconds: float = Field(description="The clock of its search, which goes from `earlier_seconds` to `deadline`.")
    earlier_seconds: float = Field(description="Of the history that it took over from the run that it continues.")
    deadline: float
    stop_requested: bool
    queue_place: int | None = Field(description="1 for the run that starts next. With several users, an estimate.")
    incumbent_count: int
    pipeline: str
    time_limit: float
    seed: int
    workers: int = Field(description="The number asked for. With `auto_workers`, the most that it has had at once.")
    auto_workers: bool = Field(description="Whether it takes idle slots.")
    settings: Settings
    alternatives: int
    stall: float | None
    gap_limit: float | None = Field(description="The `gap` at which it ends.")
    start: str | None = Field(description="The name of the solution file that it started from.")
    command: str = Field(description="The command line that repeats it.")

    @staticmethod
    def resolve_name(run: Run) -> str:
        return run.whole.name

    @staticmethod
    def resolve_model(run: Run) -> dict[str, object]:
        """The upload, with the state and the sense of what it gave to the solve."""
        upload, solved = run.whole.model, run.solved.model
        about = {"id": upload.id, "name": upload.name, "files": upload.files}
        return about | {"state": solved.state, "sense": solved.sense, "question": solved.question}

    @staticmethod
    def resolve_reason(run: Run) -> str | None:
        return run.reason or None

    @staticmethod
    def resolve_deadline(run: Run) -> float:
        return run.solved.deadline

    @staticmethod
    def resolve_script(run: Run) -> dict[str, object] | None:
        if (whole := run.whole).script is None:
            return None
        progress = {"seconds": whole.script_seconds, "solve_count": whole.solve_count, "revision": whole.revision}
        return {"run_id": whole.id, "state": whole.state, **whole.script, **progress, **whole.script_end}

    @staticmethod
    def resolve_solve(run: Run) -> dict[str, object] | None:
        if (solve := run.solved).call is None:
            return None
        among = {"number": solve.number, "count": run.whole.solve_count, "main": run.whole.main_id == solve.id}
        return {
            "id": solve.id,
            "place": solve.call["place"],
            "line": solve.call["line"],
            "label": run.solve_label,
            **among,
        }

    @staticmethod
    def resolve_gap(run: Run) -> float | None:
        if run.objective is None or run.bound is None:
            return None
        return service.primal_gap(run.objective, run.bound, cast(service.Sense, run.solved.model.sense))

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
        place: int | None = known["places"].get(run.whole.id)
        return place

    @staticmethod
    def resolve_start(run: Run) -> str | None:
        return PurePosixPath(run.whole.start).name or None

    @staticmethod
    def resolve_command(run: Run) -> str:
        run, start = run.whole, RunOut.resolve_start(run)
        command = service.command_line(run.model.files, run.options, start=start, **run.model.selection)
        flags, arguments = replace(scripts.invocation_of(run), model=None, objective=None).words()
        return " ".join([command, *map(shlex.quote, [*flags, "--", *arguments] if arguments else flags)])
