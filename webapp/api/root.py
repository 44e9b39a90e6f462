"""All routes under /api, and the one shape of their errors: `{"detail": "a sentence"}`."""

from importlib.metadata import version

from django.http import Http404, HttpRequest, HttpResponse
from ninja import NinjaAPI
from ninja.errors import ValidationError

from solvers import service
from webapp.accounts.limits import LimitError
from webapp.api import differences, models, pipelines, progress, runs, solutions, sweeps, versions
from webapp.runs.solutions import NotReadyError

api = NinjaAPI(title="Incumbent", version=version("incumbent"), urls_namespace="api", docs_url=None)
for module in (runs, progress, solutions, models, versions, sweeps, differences, pipelines):
    api.add_router("", module.router)


@api.exception_handler(service.InputError)
def _refused(request: HttpRequest, error: service.InputError) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=400)


@api.exception_handler(LimitError)
def _over_limit(request: HttpRequest, error: LimitError) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=error.status)


@api.exception_handler(Http404)
def _missing(request: HttpRequest, error: Http404) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=404)


@api.exception_handler(NotReadyError)
def _too_early(request: HttpRequest, error: NotReadyError) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=409)


@api.exception_handler(ValidationError)
def _malformed(request: HttpRequest, error: ValidationError) -> HttpResponse:
    detail = "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors)
    return api.create_response(request, {"detail": detail}, status=422)


@api.exception_handler(service.SolverError)
def _crashed(request: HttpRequest, error: service.SolverError) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=500)
