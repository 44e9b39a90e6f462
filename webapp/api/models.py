"""Models, which are uploaded once and have many runs."""

from datetime import datetime
from pathlib import PurePosixPath
from typing import Any, Literal
from uuid import UUID

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Case, Count, F, Max, Min, OuterRef, Subquery, When
from django.db.models.functions import Coalesce, Lower
from django.http import Http404, HttpRequest, HttpResponse
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile

from solvers import service
from webapp.api.files import ModelForm, attachment
from webapp.api.paging import Page, Paging
from webapp.api.progress import MAX_COMPARED
from webapp.api.schemas import ModelBrief, OptionalName, PipelineIn, Rename, RunOut, Workers
from webapp.runs import inspection, lifecycle, lookup
from webapp.runs.models import NAME_LENGTH, Run, StoredModel
from webapp.scenarios import versions
from webapp.scenarios.models import Version
from webapp.worker import broker

router = Router(tags=["Models"])


class NamedModelForm(ModelForm):
    name: OptionalName = ""


class ModelOut(ModelBrief):
    created: datetime
    files: list[str]
    size: int = Field(description="Of the files, in bytes.")
    error: str
    output: str = Field(description="What the script printed, and remarks on how the model was read.")
    parameters: dict[str, float] = Field(description="The mutable parameters that this version overrides.")
    bounds: dict[str, list[float | None]] = Field(description="The variables that it fixes or bounds.")


class ModelListed(ModelBrief):
    created: datetime
    files: list[str]
    run_count: int
    best: float | None = Field(description="The best objective of its runs.")
    version_count: int


class ModelSearch(Paging):
    sort: Literal["name", "-name", "run_count", "-run_count", "best", "-best", "created", "-created"] = "-created"


class Choice(Schema):
    choice: str


class BatchPipeline(PipelineIn):
    name: OptionalName = Field("", description="For the names of its runs.")


class Batch(Schema):
    pipelines: list[BatchPipeline] = Field(min_length=1)
    seeds: list[int] = Field([0], min_length=1)
    time_limit: float = 60.0
    workers: Workers = Field(1, description="One, so that the runs can be compared. Or a number, or `auto`.")

    def runs(self) -> list[tuple[str, service.Options]]:
        """A label and the options of each run."""
        if len(self.pipelines) * len(self.seeds) > MAX_COMPARED:
            raise service.InputError(f"at most {MAX_COMPARED} runs can be launched at once")
        common: dict[str, Any] = {"time_limit": self.time_limit, "workers": self.workers}
        return [
            (
                (each.name or each.pipeline) + (f" · seed {seed}" if len(self.seeds) > 1 else ""),
                service.Options(pipeline=each.pipeline, settings=each.settings, seed=seed, **common),
            )
            for seed in self.seeds
            for each in self.pipelines
        ]


@router.post("/models", response={201: ModelOut})
def create_model(
    request: HttpRequest, form: Form[NamedModelForm], files: File[list[UploadedFile] | None] = None
) -> Status[StoredModel]:
    """Stores a model without solving it. A script or a large file stays `pending` until a worker has read it."""
    model = form.create_model(request, files or [], form.name)
    if model.state == StoredModel.State.PENDING:
        broker.request_prepare(model.id)
    return Status(201, model)


@router.get("/models", response=Page[ModelListed])
def list_models(request: HttpRequest, search: Query[ModelSearch]) -> dict[str, object]:
    """Models, newest first. One that has several versions is listed once, as the earliest."""
    found = versions.one_of_each_family(lookup.models(request)).filter(name__icontains=search.q)
    family = Version.objects.filter(family=OuterRef("version__family")).values("family")
    listed = found.annotate(
        run_count=Count("runs"),
        best=Case(When(sense="max", then=Max("runs__objective")), default=Min("runs__objective")),
        version_count=Coalesce(Subquery(family.annotate(count=Count("pk")).values("count")), 1),
    )
    field = search.sort.removeprefix("-")
    key = Lower(field) if field == "name" else F(field)
    order = key.asc(nulls_last=True) if field == search.sort else key.desc(nulls_last=True)
    return search.cut(listed.order_by(order, "-created"), found.count())


@router.get("/models/{uuid:id}", response=ModelOut)
def get_model(request: HttpRequest, id: UUID) -> StoredModel:
    """A model's state and files."""
    return lookup.model(request, id)


@router.patch("/models/{uuid:id}", response=ModelOut)
def rename_model(request: HttpRequest, id: UUID, body: Rename) -> StoredModel:
    """Renames a model, in all its versions."""
    versions.with_sweep_points(versions.family(lookup.model(request, id))).update(name=body.name)
    return lookup.model(request, id)


@router.delete("/models/{uuid:id}", response={204: None})
def delete_model(request: HttpRequest, id: UUID, all_versions: bool = False) -> Status[None]:
    """Deletes this version of a model, or `all_versions`, with the runs and sweeps."""
    model = lookup.model(request, id)
    chosen = versions.family(model) if all_versions else lookup.models(request).filter(id=id)
    for each in versions.with_sweep_points(chosen):
        lifecycle.delete_model(each)
    return Status(204, None)


@router.post("/models/{uuid:id}/prepare", response=ModelOut)
def prepare_model(request: HttpRequest, id: UUID) -> StoredModel:
    """Has a worker read a model that stayed `pending` because its run was stopped first."""
    model = lookup.model(request, id)
    if model.state == StoredModel.State.PENDING:
        broker.request_prepare(model.id)
    return model


@router.post("/models/{uuid:id}/choice", response=ModelOut)
def answer_question(request: HttpRequest, id: UUID, body: Choice) -> StoredModel:
    """Answers the model's `question`: which of several models or objectives is meant."""
    model = lookup.model(request, id)
    lifecycle.answer_question(model, body.choice)
    return model


@router.get("/models/{uuid:id}/inspection", response=service.Inspection)
def inspect_model(request: HttpRequest, id: UUID) -> dict[str, Any]:
    """Sizes, class, operators, convexity, sparsity, the minimum cover and warnings. The first call takes seconds."""
    return inspection.inspection_of(lookup.model(request, id))


@router.get("/models/{uuid:id}/files/{path:name}")
def download_file(request: HttpRequest, id: UUID, name: str) -> HttpResponse:
    """One of the model's files, as it was uploaded."""
    model = lookup.model(request, id)
    if name not in model.files:
        raise Http404("The model has no such file.")
    with default_storage.open(f"{model.upload_folder}/{name}") as file:
        return attachment(file.read(), PurePosixPath(name).name)


@router.post("/models/{uuid:id}/runs", response={201: list[RunOut]})
def launch_runs(request: HttpRequest, id: UUID, body: Batch) -> Status[list[Run]]:
    """Queues a run for every pipeline with every seed. If one of them is refused, none is queued."""
    model, runs = lookup.model(request, id), body.runs()
    for _, options in runs:
        service.validate(options)
    named = [(f"{model.name} · {label}"[:NAME_LENGTH], options) for label, options in runs]
    with transaction.atomic():
        return Status(201, [lifecycle.create_run(request, model, options, name=name) for name, options in named])
