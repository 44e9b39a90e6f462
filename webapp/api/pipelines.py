"""What can be run: heuristics, presets, saved pipelines and examples."""

from typing import Literal
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Router, Schema, Status

from solvers import service
from webapp.api.schemas import Name, PipelineIn
from webapp.runs import examples, lifecycle, lookup
from webapp.runs.models import SavedPipeline

router = Router(tags=["Pipelines"])


class NamedPipeline(PipelineIn):
    name: Name


class PipelineOut(NamedPipeline):
    id: UUID


class ParameterOut(Schema):
    name: str
    kind: Literal["int", "float", "bool", "choice"]
    default: bool | int | float | str
    help: str
    low: int | float | None
    high: int | float | None
    choices: list[str]


class HeuristicOut(Schema):
    name: str
    summary: str
    parameters: list[ParameterOut]


class CatalogOut(Schema):
    presets: list[service.PresetInfo]
    heuristics: list[HeuristicOut]


class ExampleOut(Schema):
    name: str
    title: str
    summary: str


@router.get("/catalog", response=CatalogOut)
def get_catalog(request: HttpRequest) -> service.Catalog:
    """The presets, and every heuristic with its parameters."""
    return service.catalog()


@router.get("/examples", response=list[ExampleOut])
def list_examples(request: HttpRequest) -> list[examples.Example]:
    """The bundled example models."""
    return examples.examples()


@router.get("/pipelines", response=list[PipelineOut])
def list_pipelines(request: HttpRequest) -> QuerySet[SavedPipeline]:
    """The saved pipelines, by name."""
    return lookup.pipelines(request)


@router.post("/pipelines", response={201: PipelineOut})
def save_pipeline(request: HttpRequest, body: NamedPipeline) -> Status[SavedPipeline]:
    """Validates a pipeline and saves it."""
    return Status(201, lifecycle.save_pipeline(request, body.name, _options(body)))


@router.put("/pipelines/{uuid:id}", response=PipelineOut)
def replace_pipeline(request: HttpRequest, id: UUID, body: NamedPipeline) -> SavedPipeline:
    """Changes a saved pipeline. Runs that used it keep what they had."""
    saved = lookup.pipeline(request, id)
    service.validate(_options(body))
    saved.name, saved.pipeline, saved.settings = body.name, body.pipeline, body.settings
    saved.save()
    return saved


@router.delete("/pipelines/{uuid:id}", response={204: None})
def delete_pipeline(request: HttpRequest, id: UUID) -> Status[None]:
    """Deletes a saved pipeline."""
    lookup.pipeline(request, id).delete()
    return Status(204, None)


def _options(body: PipelineIn) -> service.Options:
    return service.Options(pipeline=body.pipeline, settings=body.settings)
