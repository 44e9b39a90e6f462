"""Lets event streams open a few at a time.

After a restart they all reconnect at once, and a page that was asked for then would wait behind every one of them.
"""

import asyncio

from django.core.handlers.asgi import ASGIRequest
from django.http import HttpRequest, HttpResponseBase
from django.utils.decorators import async_only_middleware

from webapp.middleware import Handler

_AT_ONCE = 2


@async_only_middleware
def throttle_streams(get_response: Handler) -> Handler:
    opening = asyncio.Semaphore(_AT_ONCE)

    async def middleware(request: HttpRequest) -> HttpResponseBase:
        # Under `runserver` each request has an event loop of its own, so they cannot share a semaphore.
        if not (request.path.endswith("/events") and isinstance(request, ASGIRequest)):
            return await get_response(request)
        async with opening:
            return await get_response(request)

    return middleware
