"""Counts, times and logs every request."""

import logging
import time
from collections.abc import Awaitable, Callable

from asgiref.sync import markcoroutinefunction
from django.http import HttpRequest, HttpResponseBase

from webapp.ops import metrics

LOGGED_USER = "incumbent.user"

logger = logging.getLogger(__name__)


class RequestLogMiddleware:
    async_capable = True
    sync_capable = False

    def __init__(self, get_response: Callable[[HttpRequest], Awaitable[HttpResponseBase]]) -> None:
        self.get_response = get_response
        markcoroutinefunction(self)

    async def __call__(self, request: HttpRequest) -> HttpResponseBase:
        began = time.monotonic()
        response = await self.get_response(request)
        seconds, match = time.monotonic() - began, request.resolver_match
        # The route and not the path, which for a share link is a secret.
        route = f"/{match.route}" if match else "other"
        metrics.REQUESTS.labels(route, response.status_code).inc()
        metrics.LATENCY.observe(seconds)
        fields = {
            "method": request.method,
            "route": route,
            "id": match.kwargs.get("id") if match else None,
            "status": response.status_code,
            "seconds": round(seconds, 4),
            "user": request.META.get(LOGGED_USER) or None,
            "client": request.META.get("REMOTE_ADDR"),
        }
        logger.info("%s %s %d", request.method, route, response.status_code, extra=fields)
        return response
