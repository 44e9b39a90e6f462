"""What the app's middleware takes and gives."""

from collections.abc import Awaitable, Callable

from django.http import HttpRequest, HttpResponseBase

Handler = Callable[[HttpRequest], Awaitable[HttpResponseBase]]
