"""Starting, listing, steering and deleting runs."""

from dataclasses import replace
from uuid import UUID

from django.db.models import Q
from django.http import HttpRequest
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile
from pydantic import TypeAdapter, ValidationError

from solvers import service
from webapp.api.files import ModelForm
from webapp.api.paging import Page, Paging
from webapp.api.schemas import OptionalName, Rename, RunOut, Settings, Workers
from webapp.runs import lifecycle, lookup
from webapp.runs.models import Run, StoredModel

router = Router(tags=["Runs"])


class RunForm(ModelForm):
    model_id: UUID | None = Field(default=None, description="A model uploaded earlier, instead of files.")
    name: OptionalName = ""
    pipeline: str = Field("auto", description="A preset, or heuristics joined by commas.")
    time_limit: float = Field(60.0, description="In seconds.")
    seed: int = 0
    workers: Workers = Field("auto", description="A number, or `auto` to take the slots that are idle.")
    settings: str = Field("{}", description='Parameters as a JSON object, such as `{"recipe.kmax": 30}`.')

    def stored_model(self, request: HttpRequest, *, has_files: bool) -> StoredModel | None:
        if self.model_id is None:
            return self.stored_example(request) if self.example and not has_files else None
        if has_files or self.example:
            raise service.InputError("send either a new model or the id of a stored one, not both")
        return lookup.model(request, self.model_id)

    def options(self) -> service.Options:
        try:
            settings = TypeAdapter(Settings).validate_json(self.settings or "{}")
        except ValidationError as error:
            raise service.InputError('settings must be a JSON object such as {"recipe.kmax": 30}') from error
        return service.Options(
            pipeline=self.pipeline, time_limit=self.time_limit, seed=self.seed, workers=self.workers, settings=settings
        )


class Changes(Schema):
    """What is left out stays as in the earlier run, except that another pipeline starts with no settings."""

    pipeline: str | None = None
    time_limit: float | None = None
    seed: int | None = None
    workers: Workers | None = None
    settings: Settings | None = None

    def applied_to(self, run: Run) -> service.Options:
        base = run.options if self.pipeline in (None, run.pipeline) else replace(run.options, settings={})
        return replace(base, **self.model_dump(include=set(Changes.model_fields), exclude_none=True))


class Continuation(Changes):
    incumbent: int | None = Field(
        default=None, description="The number of the incumbent to start from. By default, the best."
    )


class RunSearch(Paging):
    model_id: UUID | None = None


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
    if model := form.stored_model(request, has_files=bool(files)):
        return Status(201, lifecycle.create_run(request, model, options, name=form.name, start=start))
    model = form.create_model(request, files or [])
    try:
        return Status(201, lifecycle.create_run(request, model, options, name=form.name, start=start))
    except service.InputError:
        lifecycle.delete_model(model)
        raise


@router.get("/runs", response=Page[RunOut])
def list_runs(request: HttpRequest, search: Query[RunSearch]) -> dict[str, object]:
    """Runs, newest first. `q` is looked for in the run's name, its model's name, its pipeline and its state."""
    runs = lookup.runs(request)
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
    run.name = body.name
    run.save(update_fields=["name"])
    return run


@router.delete("/runs/{uuid:id}", response={204: None})
def delete_run(request: HttpRequest, id: UUID) -> Status[None]:
    """Deletes a run and its solutions, stopping it if need be. Its model stays."""
    lifecycle.delete_run(lookup.run(request, id))
    return Status(204, None)


@router.post("/runs/{uuid:id}/stop", response=RunOut)
def stop_run(request: HttpRequest, id: UUID) -> Run:
    """Stops a run, keeping its best solution so far. A run that has ended is left as it is."""
    lifecycle.stop_run(lookup.run(request, id).id)
    return lookup.run(request, id)


@router.post("/runs/{uuid:id}/repeat", response={201: RunOut})
def repeat_run(request: HttpRequest, id: UUID, body: Changes | None = None) -> Status[Run]:
    """Queues a new run with the same model, options and starting solution."""
    run = lookup.run(request, id)
    return Status(201, lifecycle.repeat_run(request, run, (body or Changes()).applied_to(run)))


@router.post("/runs/{uuid:id}/continue", response={201: RunOut})
def continue_run(request: HttpRequest, id: UUID, body: Continuation | None = None) -> Status[Run]:
    """Queues a new run that starts from a solution of this one."""
    run, body = lookup.run(request, id), body or Continuation()
    return Status(201, lifecycle.continue_run(request, run, body.applied_to(run), body.incumbent))
