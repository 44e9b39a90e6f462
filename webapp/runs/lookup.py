"""The one place where a request finds the objects that it may see."""

from typing import TypeVar
from uuid import UUID

from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest

from webapp.runs.models import Run, SavedPipeline, StoredModel

M = TypeVar("M", bound=Model)


def models(request: HttpRequest) -> QuerySet[StoredModel]:
    return StoredModel.objects.defer("inspection")


def runs(request: HttpRequest) -> QuerySet[Run]:
    return Run.objects.select_related("model").defer("model__inspection", "model__output")


def pipelines(request: HttpRequest) -> QuerySet[SavedPipeline]:
    return SavedPipeline.objects.all()


def model(request: HttpRequest, id: UUID) -> StoredModel:
    return _one(models(request), id, "model")


def run(request: HttpRequest, id: UUID) -> Run:
    return _one(runs(request), id, "run")


def pipeline(request: HttpRequest, id: UUID) -> SavedPipeline:
    return _one(pipelines(request), id, "pipeline")


def _one(visible: QuerySet[M], id: UUID, noun: str) -> M:
    found = visible.filter(pk=id).first()
    if found is None:
        raise Http404(f"There is no such {noun}. It may have been deleted.")
    return found
