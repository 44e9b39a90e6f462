"""Health and readiness, for load balancers and container engines."""

import logging
from collections.abc import Callable

from django.core.files.storage import default_storage
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from webapp.runs.models import Job
from webapp.worker import broker

logger = logging.getLogger(__name__)


@never_cache
def health(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"alive": True})


@never_cache
def readiness(request: HttpRequest) -> JsonResponse:
    """Without the broker uploads are still accepted and runs still shown, so the server stays ready."""
    parts = {
        "database": _answers(Job.objects.exists),
        "files": _answers(lambda: default_storage.exists("models/probe")),
        "broker": broker.declare_queue(),
    }
    return JsonResponse(parts, status=200 if parts["database"] and parts["files"] else 503)


def _answers(probe: Callable[[], object]) -> bool:
    try:
        probe()
    except Exception:
        # Each backend has its own exceptions, and all of them mean the same here.
        logger.exception("A readiness check failed")
        return False
    return True
