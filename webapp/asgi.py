"""The application that uvicorn serves."""

import json
import os
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from django.conf import settings
from django.core.asgi import get_asgi_application

from webapp.errors import DISK_FULL, is_disk_full

Message = Mapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.settings")
_django = get_asgi_application()


class _TooLargeError(Exception):
    pass


async def application(scope: dict[str, Any], receive: Receive, send: Send) -> None:
    """Django writes a whole request to disk before any middleware sees it, so its size is limited here."""
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > settings.UPLOAD_LIMIT:
            raise _TooLargeError
        return message

    try:
        await _django(scope, receive_within_limit, send)
    except _TooLargeError:
        await _refuse(send, 413, f"An upload may have at most {settings.UPLOAD_LIMIT // 2**20:,} MB.")
    except OSError as error:
        if not is_disk_full(error):
            raise
        await _refuse(send, 507, DISK_FULL)


async def _refuse(send: Send, status: int, detail: str) -> None:
    await send({"type": "http.response.start", "status": status, "headers": [(b"content-type", b"application/json")]})
    await send({"type": "http.response.body", "body": json.dumps({"detail": detail}).encode()})
