"""Error responses: `{"detail": "a sentence"}` for programs, and a page for people."""

import errno
import sys
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views.defaults import server_error as default_server_error

from webapp.database import OUTAGE

DISK_FULL = "The server's disk is full, so this could not be stored."


def is_for_programs(request: HttpRequest) -> bool:
    return request.path_info.startswith(("/api/", "/metrics")) and request.path_info != "/api/docs"


def error_response(
    request: HttpRequest, status: int, detail: str, headers: dict[str, str] | None = None
) -> HttpResponse:
    if is_for_programs(request):
        return JsonResponse({"detail": detail}, status=status, headers=headers)
    # Without the request, because finding out who sent it needs the database.
    page = render_to_string("error.html", {"title": HTTPStatus(status).phrase, "detail": detail})
    return HttpResponse(page, status=status, headers=headers)


def is_disk_full(error: BaseException | None) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    # SQLite's words, and PostgreSQL's.
    return isinstance(error, OUTAGE) and ("disk is full" in str(error) or "No space left" in str(error))


def server_error(request: HttpRequest) -> HttpResponse:
    error = sys.exception()
    if is_disk_full(error):
        return error_response(request, 507, DISK_FULL)
    if isinstance(error, OUTAGE):
        return error_response(request, 503, "The database is not available. Try again shortly.", {"Retry-After": "5"})
    if is_for_programs(request):
        return error_response(request, 500, "The server met an error. Its log has the details.")
    return default_server_error(request)
