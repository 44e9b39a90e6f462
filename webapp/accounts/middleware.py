"""Installed with accounts. Every view needs a user unless it is marked as public. `runs.lookup` does the rest."""

import math
import random
import time
from collections.abc import AsyncIterator, Callable, Mapping
from functools import partial
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.deprecation import MiddlewareMixin
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from webapp import database
from webapp.accounts import access
from webapp.accounts.models import Token
from webapp.errors import error_response, is_for_programs
from webapp.ops import probes
from webapp.ops.request_log import LOGGED_USER
from webapp.runs import lookup

RECHECK_INTERVAL = 5.0

_requests = FixedWindowRateLimiter(MemoryStorage())


class AccessMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], _: object, arguments: Mapping[str, Any]
    ) -> HttpResponse | None:
        if view in (probes.health, probes.readiness):
            return None
        allowed = not getattr(view, "login_required", True) or _is_allowed(request, arguments)
        request.META[LOGGED_USER] = request.user.get_username()
        # An async view queries from another thread. Many that each held one connection would wait for a second.
        database.return_to_pool()
        if (too_many := _throttle(request)) or allowed:
            return too_many
        if not is_for_programs(request):
            return redirect_to_login(request.get_full_path())
        detail = "Log in, or send a valid API token as `Authorization: Bearer TOKEN`."
        return error_response(request, 401, detail, headers={"WWW-Authenticate": "Bearer"})

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if isinstance(response, StreamingHttpResponse):
            database.release()
            if isinstance(chunks := response.streaming_content, AsyncIterator):
                response.streaming_content = _until_revoked(request, chunks)
        return response


def _is_allowed(request: HttpRequest, arguments: Mapping[str, Any]) -> bool:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    # A token opens no page, so one that has leaked cannot be used to make more.
    if scheme.lower() == "bearer" and is_for_programs(request):
        token = Token.matching(secret.strip()).filter(user__is_active=True).select_related("user").first()
        request.user = token.user if token else AnonymousUser()
    return request.user.is_authenticated or access.reads_shared_run(request, arguments.get("id"))


def _throttle(request: HttpRequest) -> HttpResponse | None:
    rate = RateLimitItemPerMinute(settings.REQUESTS_PER_MINUTE)
    sender = f"user {request.user.pk}" if request.user.is_authenticated else request.META.get("REMOTE_ADDR", "")
    if _requests.hit(rate, sender):
        return None
    wait = max(1, math.ceil(_requests.get_window_stats(rate, sender).reset_time - time.time()))
    detail = f"You may make {rate.amount} requests a minute. Try again in {wait} s."
    return error_response(request, 429, detail, headers={"Retry-After": str(wait)})


async def _until_revoked(request: HttpRequest, chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """A stream can stay open for hours, and must not outlast the token, login or link that opened it."""
    # Streams that open together would otherwise all be checked at the same moment, again and again.
    checked = time.monotonic() - random.uniform(0, RECHECK_INTERVAL)
    async for chunk in chunks:
        if time.monotonic() - checked > RECHECK_INTERVAL:
            if not await database.query_with_retry(partial(_is_still_allowed, request)):
                return
            checked = time.monotonic()
        yield chunk


def _is_still_allowed(request: HttpRequest) -> bool:
    request.session = SessionStore(request.COOKIES.get(settings.SESSION_COOKIE_NAME))
    request.user = auth.get_user(request)
    arguments = request.resolver_match.kwargs if request.resolver_match else {}
    return _is_allowed(request, arguments) and lookup.readable_runs(request, arguments["id"]).exists()
