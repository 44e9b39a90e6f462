"""Health and readiness, for load balancers and container engines."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from django.core.files.storage import FileSystemStorage, default_storage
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
        "files": _answers(_reach_files),
        "broker": broker.declare_queue(),
    }
    return JsonResponse(parts, status=200 if parts["database"] and parts["files"] else 503)


def _reach_files() -> None:
    if isinstance(default_storage, FileSystemStorage):
        folder = Path(default_storage.location)
        nearest = next(each for each in (folder, *folder.parents) if each.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise PermissionError(f"{nearest} is not a folder that can be written")
    else:
        # Asked for a file, S3 gives the same answer whether the file is missing or the whole bucket.
        default_storage.listdir("probe")


def _answers(probe: Callable[[], object]) -> bool:
    try:
        probe()
    except Exception:
        # Each backend has its own exceptions, and all of them mean the same here.
        logger.exception("A readiness check failed")
        return False
    return True
