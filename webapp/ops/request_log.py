"""Counts, times and logs every request."""

import logging
import time

from django.http import HttpRequest, HttpResponseBase
from django.utils.decorators import async_only_middleware

from webapp.middleware import Handler
from webapp.ops import metrics

LOGGED_USER = "incumbent.user"

logger = logging.getLogger(__name__)


@async_only_middleware
def log_requests(get_response: Handler) -> Handler:
    async def middleware(request: HttpRequest) -> HttpResponseBase:
        began = time.monotonic()
        response = await get_response(request)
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

    return middleware
