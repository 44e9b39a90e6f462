"""The static files. Their addresses carry a fingerprint of them all, so that browsers can keep them."""

import hashlib
import posixpath
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import cast

from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from servestatic.middleware import ServeStaticMiddleware

IMPORT = re.compile(r'(?:(?<= from ")|(?<=^import "))[^"]+\.js(?=";)', re.MULTILINE)
_FINGERPRINTED = re.compile(rf"{settings.STATIC_URL}([0-9a-f]{{12}})/(.+)")
_PACKAGES_WITH_FILES = ("django", "django-ace", "plotly")


class FingerprintedStorage(StaticFilesStorage):
    """The fingerprint is a folder, as modules import each other by relative paths."""

    def url(self, name: str | None) -> str:
        return super().url(f"{_fingerprint()}/{name}")


class StaticFilesMiddleware(ServeStaticMiddleware):  # type: ignore[misc]
    async def __call__(self, request: HttpRequest) -> HttpResponseBase:
        match = _FINGERPRINTED.fullmatch(request.path_info)
        file = self.files.get(settings.STATIC_URL + match[2] if match else request.path_info)
        if file is None:
            return cast(HttpResponseBase, await super().__call__(request))
        # In one piece: ServeStatic's own way starts a thread for each file, and calls it for every 8 kB.
        found = file.get_response(request.method or "GET", request.META)
        response = HttpResponse(status=found.status)
        del response["Content-Type"]
        if found.file:
            with found.file:
                response.content = found.file.read()
        for name, value in found.headers:
            response[name] = value or ""
        # A page from before an upgrade has another fingerprint. It gets today's file, but not to keep.
        if match and match[1] == _fingerprint():
            response["Cache-Control"] = f"max-age={self.FOREVER}, public, immutable"
        return response


def read(name: str) -> str:
    return Path(str(finders.find(name))).read_text(encoding="utf-8")


def resolve(module: str, relative: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(module), relative))


@cache
def with_imports(module: str) -> tuple[str, ...]:
    """The module, and all that it imports, however indirectly."""
    found = [module]
    for each in found:
        found += [name for path in IMPORT.findall(read(each)) if (name := resolve(each, path)) not in found]
    return tuple(found)


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256(" ".join(map(version, _PACKAGES_WITH_FILES)).encode())
    for path in sorted(Path(str(settings.STATICFILES_DIRS[0])).rglob("*.*")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
