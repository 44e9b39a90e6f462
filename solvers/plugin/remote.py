"""Solves on an Incumbent server, through its HTTP API. The run goes on there while the connection is down."""

import json
import math
import queue
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import httpx

from solvers.formats.results import Result
from solvers.model.errors import InputError, SolverError
from solvers.pipeline.options import Options
from solvers.search.events import Event, Log, Observer, event_from_json

T = TypeVar("T")

PATIENCE_SECONDS = 900.0
"""For how long a server that has taken the run may be out of reach."""
_STOPPING_SECONDS = 5.0
"""The same, once the user has asked to stop."""
_RETRY_SECONDS = 1.0
_POLL_SECONDS = 0.1
_TIMEOUT = httpx.Timeout(45.0, connect=10.0)
"""A stream sends something at least every 15 s."""
_PASSING = (429, 502, 503, 504)
_ACTIVE = ("queued", "running")
_UPLOADS = 3
_NAME_LENGTH = 60


class _OutageError(Exception):
    """The server could not be reached, or asks to be tried again."""


class RemoteRun:
    """One run, from its upload to its result."""

    def __init__(self, server: str, token: str | None, should_stop: Callable[[], bool]) -> None:
        if not server.startswith(("http://", "https://")):
            raise InputError(f"the server's address must begin with http:// or https://, not be {server!r}")
        headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        self._server = server.rstrip("/")
        self._client = httpx.Client(base_url=f"{self._server}/api", headers=headers, timeout=_TIMEOUT)
        self._should_stop = should_stop
        self._id = ""
        self._last_event = "0"
        self._answered_at = -math.inf
        self._news: queue.SimpleQueue[Event | Exception | None] = queue.SimpleQueue()

    @property
    def page(self) -> str:
        return f"{self._server}/runs/{self._id}/"

    def start(self, model: Path, options: Options, *, name: str, start: Path | None) -> None:
        """Uploads the .nl file and those beside it. If the answer is lost, a tag in the run's name finds it again."""
        tag = secrets.token_hex(4)
        fields = {key: value for key, value in vars(options).items() if value is not None}
        form = fields | {"settings": json.dumps(dict(options.settings)), "name": f"{_printable(name)} · {tag}"}
        parts = [("files", path) for path in sorted(model.parent.iterdir())] + ([("start", start)] if start else [])

        attempts = iter(range(_UPLOADS))

        def upload() -> Any:
            if next(attempts, None) is None:
                raise SolverError(
                    f"the upload to {self._server} broke off {_UPLOADS} times; is it too large for a proxy?"
                )
            with ExitStack() as stack:
                files = [(field, (path.name, stack.enter_context(path.open("rb")))) for field, path in parts]
                return self._ask("POST", "/runs", data=form, files=files, passing=(502, 503, 504)).json()

        def upload_unless_taken() -> Any:
            taken = self._ask("GET", "/runs", params={"q": tag}).json()["items"]
            return taken[0] if taken else upload()

        self._greet()
        self._id = self._patiently(upload_unless_taken)["id"]

    def finish(self, observe: Observer) -> Result:
        """Follows the run to its end. `should_stop` is asked ten times a second, and stops the run."""
        threading.Thread(target=self._follow, daemon=True).start()
        has_asked = False
        while True:
            if self._should_stop() and not has_asked:
                has_asked = True
                self._patiently(partial(self._ask, "POST", f"/runs/{self._id}/stop"))
            with suppress(queue.Empty):
                match self._news.get(timeout=_POLL_SECONDS):
                    case None:
                        return self._result()
                    case Exception() as error:
                        raise error
                    case event:
                        observe(event)

    def close(self) -> None:
        self._client.close()

    def _greet(self) -> None:
        """A wrong address or token is told at once, and before a large upload."""
        try:
            self._ask("GET", "/runs", params={"page_size": 1}).json()["items"]
        except _OutageError as error:
            raise SolverError(f"the server {self._server} cannot be reached: {error}") from error
        except (ValueError, KeyError, TypeError) as error:
            if isinstance(error, InputError):
                raise
            raise SolverError(f"{self._server} is not an Incumbent server") from error

    def _result(self) -> Result:
        run = self._patiently(partial(self._ask, "GET", f"/runs/{self._id}")).json()
        if run["state"] == "failed" and run["objective"] is None:
            raise SolverError(f"the run {self.page} failed: {run['error']}")
        text = self._patiently(partial(self._ask, "GET", f"/runs/{self._id}/solution.json")).text
        try:
            return Result.from_json(text)
        except (ValueError, TypeError, KeyError) as error:
            raise SolverError(f"the result of {self.page} needs the server's version of Incumbent") from error

    def _follow(self) -> None:
        try:
            while self._patiently(self._read_stream):
                time.sleep(_RETRY_SECONDS)
            self._news.put(None)
        except Exception as error:  # noqa: BLE001 - raised again by finish
            self._news.put(error)

    def _read_stream(self) -> bool:
        """Whether the run goes on: a proxy may end a stream before the server does."""
        is_active = self._ask("GET", f"/runs/{self._id}").json()["state"] in _ACTIVE
        with self._client.stream("GET", f"/runs/{self._id}/events", params={"after": self._last_event}) as response:
            self._require_success(response, _PASSING)
            for number, data in _messages(self._heard(response.iter_lines())):
                self._last_event = number
                if data["event"] == "state" and data["state"] not in _ACTIVE:
                    return False
                # The stream leaves out the values of points, and has kinds of event that only its pages know.
                with suppress(KeyError, TypeError):
                    self._news.put(_event(data))
        return is_active

    def _heard(self, lines: Iterator[str]) -> Iterator[str]:
        for line in lines:
            self._answered_at = time.monotonic()
            yield line

    def _patiently(self, attempt: Callable[[], T]) -> T:
        told_at = -math.inf
        while True:
            try:
                return attempt()
            except (_OutageError, httpx.TransportError) as error:
                silence = time.monotonic() - self._answered_at
                if silence > (_STOPPING_SECONDS if self._should_stop() else PATIENCE_SECONDS):
                    where = f" The run may go on at {self.page}" if self._id else ""
                    raise SolverError(f"the server {self._server} cannot be reached: {error}.{where}") from error
            if told_at < self._answered_at:
                told_at = time.monotonic()
                self._news.put(Log(seconds=0.0, message="The connection is lost. Trying again.", level="warning"))
            time.sleep(_RETRY_SECONDS)

    def _ask(self, method: str, route: str, *, passing: tuple[int, ...] = _PASSING, **content: Any) -> httpx.Response:
        try:
            response = self._client.request(method, route, **content)
        except httpx.TransportError as error:
            raise _OutageError(str(error) or type(error).__name__) from error
        self._require_success(response, passing)
        return response

    def _require_success(self, response: httpx.Response, passing: tuple[int, ...]) -> None:
        status = response.status_code
        if status in passing:
            raise _OutageError(f"it answers {status} {response.reason_phrase}")
        self._answered_at = time.monotonic()
        if response.is_success:
            return
        if response.is_redirect:
            raise InputError(f"{self._server} redirects to {response.headers.get('Location')}; give that server")
        if status == httpx.codes.UNAUTHORIZED:
            raise InputError(f"{self._server} needs a valid API token, from its account page: give it as token=")
        try:
            detail = json.loads(response.read())["detail"]
        except (ValueError, KeyError, TypeError):
            raise SolverError(f"the server {self._server} answers {status} {response.reason_phrase}") from None
        raise (InputError if response.is_client_error else SolverError)(f"the server refuses: {detail}")


def _messages(lines: Iterator[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The id and the data of each whole Server-Sent Event."""
    fields: dict[str, str] = {}
    for line in lines:
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line and "data" in fields:
            yield fields["id"], json.loads(fields.pop("data"))


def _event(data: dict[str, Any]) -> Event:
    if data["event"] == "incumbent":
        data = {key: value for key, value in data.items() if key != "number"} | {"values": []}
    return event_from_json(data)


def _printable(name: str) -> str:
    return "".join(filter(str.isprintable, name))[:_NAME_LENGTH]
