"""Keeps other web sites out. An uploaded script is code, so none of them may be able to submit one."""

from django.conf import settings
from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from django.utils.decorators import async_only_middleware

from webapp.middleware import Handler

CONTENT_SECURITY_POLICY = "; ".join(
    [
        "default-src 'self'",
        "script-src 'self'",
        # Plotly styles its charts inline, and draws into an image to export one.
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)
UNTRUSTED_CONTENT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
"""For what a script has written, should a browser open it."""

_FIGURE_FRAME = f"{settings.STATIC_URL}figure.html"
_FIGURE_POLICY = "; ".join(
    [
        "sandbox allow-scripts",
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'unsafe-inline'",
        "img-src data: blob:",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'self'",
    ]
)
"""The frame that draws a script's Plotly figure has no origin, so that a flaw in Plotly gives the figure nothing."""


@async_only_middleware
def keep_to_own_origin(get_response: Handler) -> Handler:
    """Refuses unknown hosts (DNS rebinding) and changes asked for by another origin, and sets the content policy."""

    async def middleware(request: HttpRequest) -> HttpResponseBase:
        response = _refusal(request) or await get_response(request)
        is_frame = request.path_info == _FIGURE_FRAME
        response.headers.setdefault("Content-Security-Policy", _FIGURE_POLICY if is_frame else CONTENT_SECURITY_POLICY)
        return response

    return middleware


def _refusal(request: HttpRequest) -> JsonResponse | None:
    try:
        own_origin = f"{request.scheme}://{request.get_host()}"
    except DisallowedHost:
        return JsonResponse({"detail": "This server does not answer to that host name."}, status=400)
    if request.method in ("GET", "HEAD", "OPTIONS"):
        return None
    # Browsers always send these headers with such requests; clients such as curl send neither.
    same_origin = request.headers.get("Origin", own_origin) == own_origin
    same_site = request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    if same_origin and same_site:
        return None
    return JsonResponse({"detail": "Requests from other web sites are refused."}, status=403)
