"""Starting, listing, steering and deleting runs."""

from dataclasses import replace
from typing import Any
from uuid import UUID

from django.db.models import Expression, F, Q, Value
from django.db.models.functions import Abs, Greatest, Lower
from django.http import HttpRequest
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile
from pydantic import TypeAdapter, ValidationError

from solvers import service
from webapp.api import scripts
from webapp.api.files import ModelForm
from webapp.api.paging import Page, Paging
from webapp.api.schemas import OptionalName, Rename, RunOut, ScriptOptions, Settings, Workers
from webapp.runs import lifecycle, lookup
from webapp.runs.models import Run, StoredModel

router = Router(tags=["Runs"])
router.add_router("", scripts.router)

_OPTIONS = {"pipeline", "time_limit", "seed", "workers", "settings", "alternatives", "stall", "gap"}
_GAP = Abs(F("objective") - F("bound")) / Greatest(Abs("objective"), Abs("bound"), Value(1e-300))
_ORDERS: dict[str, F | Expression] = {"name": Lower("name"), "gap": _GAP} | {
    field: F(field) for field in ("state", "status", "objective", "seconds", "created")
}


class RunForm(ModelForm, ScriptOptions):
    model_id: UUID | None = Field(default=None, description="A model uploaded earlier, instead of files.")
    name: OptionalName = ""
    pipeline: str = Field("auto", description="A preset, or heuristics joined by commas.")
    time_limit: float = Field(60.0, description="In seconds.")
    seed: int = 0
    workers: Workers = Field("auto", description="A number, or `auto` to take the slots that are idle.")
    settings: str = Field("{}", description='Parameters as a JSON object, such as `{"recipe.kmax": 30}`.')
    alternatives: int = Field(0, description="Search for up to so many solutions that differ, the best included.")
    stall: float | None = Field(default=None, description="End after so many seconds without a better solution.")
    gap: float | None = Field(default=None, description="End at this gap, as a fraction: 0.01 for 1%.")

    def stored_model(self, request: HttpRequest, *, has_files: bool) -> StoredModel | None:
        if self.model_id is None:
            is_plain_example = self.example and not (has_files or self.changes_the_model)
            return self.stored_example(request) if is_plain_example else None
        if self.changes_the_model:
            raise service.InputError(
                "a script's arguments and parameters belong to its model: send them with the files"
            )
        if has_files or self.example:
            raise service.InputError("send either a new model or the id of a stored one, not both")
        return lookup.model(request, self.model_id)

    def options(self) -> service.Options:
        try:
            settings = TypeAdapter(Settings).validate_json(self.settings or "{}")
        except ValidationError as error:
            raise service.InputError('settings must be a JSON object such as {"recipe.kmax": 30}') from error
        return service.Options(**self.model_dump(include=_OPTIONS - {"settings"}), settings=settings)


class Changes(ScriptOptions):
    """What is left out stays as in the earlier run, except that another pipeline starts with no settings.

    A `stall` or a `gap` of null takes that rule away.
    """

    pipeline: str | None = None
    time_limit: float | None = None
    seed: int | None = None
    workers: Workers | None = None
    settings: Settings | None = None
    alternatives: int | None = None
    stall: float | None = None
    gap: float | None = None

    def applied_to(self, run: Run) -> tuple[service.Options, dict[str, Any]]:
        """The new run's options, and how its script is to go."""
        base = run.options if self.pipeline in (None, run.pipeline) else replace(run.options, settings={})
        rules = self.model_dump(include={"stall", "gap"}, exclude_unset=True)
        options = replace(base, **self.model_dump(include=_OPTIONS, exclude_none=True) | rules)
        script = dict(run.script or {})
        if options.time_limit > max(run.time_limit, script.get("total_time", 0)):
            script.pop("total_time", None)
        return options, script | self.script()


class Continuation(Changes):
    incumbent: int | None = Field(
        default=None, description="The number of the incumbent to start from. By default, the best."
    )


class Extension(Schema):
    seconds: float = Field(default=60.0, gt=0, le=10**9, description="To add to the time limit.")


class Answer(Schema):
    choice: str


class RunSearch(Paging):
    model_id: UUID | None = None
    sort: str = Field(
        "-created",
        pattern=f"^-?({'|'.join(_ORDERS)})$",
        description=f"One of {', '.join(_ORDERS)}. A leading `-` puts the largest first.",
    )


@router.post("/runs", response={201: RunOut})
def create_run(
    request: HttpRequest,
    form: Form[RunForm],
    files: File[list[UploadedFile] | None] = None,
    start: File[UploadedFile | None] = None,
) -> Status[Run]:
    """Queues a run on uploaded `files`, a bundled `example` or a stored model.

    `start` is a solution to start from, as JSON, .sol or CSV. A fault in a script or in a large file shows
    later, as a failed run with an `error`.
    """
    options = form.options()
    service.validate(options)
    asked: dict[str, Any] = {"name": form.name, "start": start, "script": form.script()}
    if model := form.stored_model(request, has_files=bool(files)):
        return Status(201, lifecycle.create_run(request, model, options, **asked))
    model = form.create_model(request, files or [])
    try:
        return Status(201, lifecycle.create_run(request, model, options, **asked))
    except service.InputError:
        lifecycle.delete_model(model)
        raise


@router.get("/runs", response=Page[RunOut])
def list_runs(request: HttpRequest, search: Query[RunSearch]) -> dict[str, object]:
    """Runs, by default newest first. `q` is looked for in the names of run and model, the pipeline and the state."""
    key = _ORDERS[search.sort.removeprefix("-")]
    order = key.desc(nulls_last=True) if search.sort.startswith("-") else key.asc(nulls_last=True)
    runs = lookup.runs(request).order_by(order, "-created")
    if search.model_id is not None:
        runs = runs.filter(model=search.model_id)
    for word in search.q.split():
        runs = runs.filter(
            Q(name__icontains=word) | Q(model__name__icontains=word) | Q(pipeline__icontains=word) | Q(state=word)
        )
    return search.cut(runs, runs.count())


@router.get("/runs/{uuid:id}", response=RunOut)
def get_run(request: HttpRequest, id: UUID) -> Run:
    """A run's state and best values."""
    return lookup.run(request, id)


@router.patch("/runs/{uuid:id}", response=RunOut)
def rename_run(request: HttpRequest, id: UUID, body: Rename) -> Run:
    """Renames a run."""
    run = lookup.run(request, id)
    run.whole.name = body.name
    Run.objects.filter(Q(id=run.whole.id) | Q(part_of=run.whole)).update(name=body.name)
    return run


@router.delete("/runs/{uuid:id}", response={204: None})
def delete_run(request: HttpRequest, id: UUID) -> Status[None]:
    """Deletes a run and its solutions, stopping it if need be. Its model stays."""
    lifecycle.delete_run(lookup.run(request, id))
    return Status(204, None)


@router.post("/runs/{uuid:id}/stop", response=RunOut)
def stop_run(request: HttpRequest, id: UUID) -> Run:
    """Stops a run, keeping its best solution so far. A script is ended too. A run that has ended is left as it is."""
    lifecycle.stop_run(lookup.run(request, id).whole.id)
    return lookup.run(request, id)


@router.post("/runs/{uuid:id}/extend", response=RunOut)
def extend_run(request: HttpRequest, id: UUID, body: Extension | None = None) -> Run:
    """Gives more time to a run that has not ended. In a script, the solve under way gets it, and each later one."""
    lifecycle.extend_run(request, lookup.run(request, id).whole.id, (body or Extension()).seconds)
    return lookup.run(request, id)


@router.post("/runs/{uuid:id}/choice", response=RunOut)
def answer_run(request: HttpRequest, id: UUID, body: Answer) -> Run:
    """Answers the run's `question`, and queues it again."""
    lifecycle.answer_run(request, lookup.run(request, id).id, body.choice)
    return lookup.run(request, id)


@router.post("/runs/{uuid:id}/repeat", response={201: RunOut})
def repeat_run(request: HttpRequest, id: UUID, body: Changes | None = None) -> Status[Run]:
    """Queues a new run with the same model, options and starting solution."""
    run = lookup.run(request, id).whole
    return Status(201, lifecycle.repeat_run(request, run, *(body or Changes()).applied_to(run)))


@router.post("/runs/{uuid:id}/continue", response={201: RunOut})
def continue_run(request: HttpRequest, id: UUID, body: Continuation | None = None) -> Status[Run]:
    """Queues a new run that starts from a solution of this one, with its bound and its history."""
    run, body = lookup.run(request, id), body or Continuation()
    return Status(201, lifecycle.continue_run(request, run, *body.applied_to(run.whole), body.incumbent))
