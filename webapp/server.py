"""`incumbent serve`: the web server, with a worker as its child."""

import gc
import signal
import socket
import threading
import webbrowser
from contextlib import nullcontext, suppress

import click
import uvicorn
from django.conf import settings
from django.urls import reverse

from solvers import service
from webapp import database
from webapp.asgi import application
from webapp.environment import is_loopback
from webapp.runs.examples import examples
from webapp.worker.broker import declare_queue
from webapp.worker.embedded import embedded_worker


def serve(host: str, port: int, *, slots: int, open_browser: bool, unconfined_scripts: bool) -> None:
    with _listen(host, port) as listener:
        _migrate()
        declare_queue()
        # uvicorn raises the signal again after it has shut down, which must not skip stopping the worker.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        worker = embedded_worker(slots, unconfined_scripts=unconfined_scripts) if slots else nullcontext()
        with suppress(KeyboardInterrupt), worker:
            _load()
            name = f"[{host}]" if ":" in host else host
            address = f"http://{name}:{listener.getsockname()[1]}{reverse('upload')}"
            click.echo(f"Incumbent is running at {address} (Ctrl-C stops it)")
            if open_browser and is_loopback(host):
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            # Without a timeout, shutting down waits for ever for open event streams.
            config = uvicorn.Config(application, lifespan="off", log_config=None, timeout_graceful_shutdown=1)
            uvicorn.Server(config).run([listener])


def _load() -> None:
    # Listing the heuristics imports them, which the first visitor should not wait for.
    service.catalog()
    # This parses them, which in Python 3.11 fails if two requests' threads do it at once.
    examples()
    # No request should wait while the collector of garbage goes through all that again.
    gc.freeze()


def _migrate() -> None:
    try:
        database.migrate()
    except database.OUTAGE as error:
        raise click.ClickException(f"the database is not available: {error}") from error


def _listen(host: str, port: int) -> socket.socket:
    if not is_loopback(host) and not settings.ACCOUNTS:
        raise click.UsageError(
            f"{host} is not a loopback address, so it needs accounts: "
            "set INCUMBENT_ACCOUNTS=1, INCUMBENT_SECRET_KEY and INCUMBENT_HOSTS"
        )
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise click.ClickException(f"cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from error
    # Connections inherit it. asyncio does not set it on such a socket, and each answer's body would wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
