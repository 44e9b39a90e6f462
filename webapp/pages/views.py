"""Each page is a frame that its script fills from the API."""

from pathlib import PurePosixPath
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from webapp.api.root import api
from webapp.pages import openapi
from webapp.runs import lookup
from webapp.runs.examples import examples


@require_safe
def upload(request: HttpRequest) -> HttpResponse:
    return render(request, "upload.html", {"section": "upload", "examples": examples()})


@require_safe
def runs(request: HttpRequest) -> HttpResponse:
    return render(request, "runs.html", {"section": "runs"})


@require_safe
def run(request: HttpRequest, id: UUID) -> HttpResponse:
    shown = lookup.run(request, id)
    context = {
        "section": "runs",
        "run": shown,
        "whole": shown.whole,
        "read_only": not lookup.own_runs(request).filter(id=id).exists(),
        "from_nl": any(".nl" in PurePosixPath(name.lower()).suffixes for name in shown.whole.model.files),
    }
    return render(request, "run.html", context)


@require_safe
def models(request: HttpRequest) -> HttpResponse:
    return render(request, "models.html", {"section": "models"})


@require_safe
def model(request: HttpRequest, id: UUID) -> HttpResponse:
    shown = lookup.model(request, id)
    return render(request, "model.html", {"section": "models", "model": shown, "has_runs": shown.runs.exists()})


@require_safe
def pipelines(request: HttpRequest) -> HttpResponse:
    return render(request, "pipelines.html", {"section": "pipelines"})


@require_safe
def compare(request: HttpRequest) -> HttpResponse:
    return render(request, "compare.html", {"section": "runs"})


@require_safe
def api_docs(request: HttpRequest) -> HttpResponse:
    schema = api.get_openapi_schema()
    context = {"section": "api", "groups": openapi.groups(schema), "shapes": openapi.shapes(schema)}
    return render(request, "api.html", context)
