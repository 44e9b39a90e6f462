"""The one place where a request finds the objects that it may see."""

from typing import TypeVar
from uuid import UUID

from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest

from webapp.accounts import access
from webapp.runs.models import Run, SavedPipeline, StoredModel

M = TypeVar("M", bound=Model)


def models(request: HttpRequest) -> QuerySet[StoredModel]:
    return StoredModel.objects.filter(access.owned(request), made_by=None).defer("inspection")


def runs(request: HttpRequest) -> QuerySet[Run]:
    """Those that the sender has started, so without the solves of scripts."""
    return own_runs(request).filter(part_of=None)


def own_runs(request: HttpRequest) -> QuerySet[Run]:
    return _all_runs().filter(access.owned(request, "model__owner"))


def readable_runs(request: HttpRequest, id: UUID) -> QuerySet[Run]:
    """The run if it is the sender's, or if it was shared with them and the request changes nothing."""
    return (_all_runs() if access.reads_shared_run(request, id) else own_runs(request)).filter(id=id)


def pipelines(request: HttpRequest) -> QuerySet[SavedPipeline]:
    return SavedPipeline.objects.filter(access.owned(request))


def model(request: HttpRequest, id: UUID) -> StoredModel:
    return _one(models(request), id, "model")


def run(request: HttpRequest, id: UUID) -> Run:
    return _one(readable_runs(request, id), id, "run")


def solved(request: HttpRequest, id: UUID) -> Run:
    """The run that has the points and the history: for a script's run, its main solve."""
    return run(request, id).solved


def pipeline(request: HttpRequest, id: UUID) -> SavedPipeline:
    return _one(pipelines(request), id, "pipeline")


def _all_runs() -> QuerySet[Run]:
    models = ("model", "main__model", "main__part_of__model", "part_of__model")
    bulky = (f"{model}__{field}" for model in models for field in ("inspection", "output"))
    return Run.objects.select_related(*models).defer(*bulky)


def _one(visible: QuerySet[M], id: UUID, noun: str) -> M:
    # An order would double the time to compile the query for a run.
    found = next(iter(visible.filter(pk=id).order_by()), None)
    if found is None:
        raise Http404(f"There is no such {noun}. It may have been deleted.")
    return found
