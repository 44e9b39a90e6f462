"""Frames that their scripts fill from the API."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from webapp.runs import lookup
from webapp.scenarios import sweeps


@require_safe
def what_if(request: HttpRequest, id: UUID) -> HttpResponse:
    return render(request, "what_if.html", {"section": "models", "model": lookup.model(request, id)})


@require_safe
def sweep(request: HttpRequest, id: UUID) -> HttpResponse:
    return render(request, "sweep.html", {"section": "models", "id": id, "point": sweeps.points_of(request, id)[0]})
