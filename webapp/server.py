"""`incumbent serve`: the web server, with a worker as its child."""

import ipaddress
import signal
import socket
import subprocess
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click
import uvicorn
from django.core.management import call_command
from django.urls import reverse

from solvers import service
from webapp.asgi import application
from webapp.worker.queue import declare_queue

WORKER_GRACE = 10.0


def serve(host: str, port: int, *, slots: int, open_browser: bool) -> None:
    with _listen(host, port) as listener:
        call_command("migrate", verbosity=0)
        declare_queue()
        # uvicorn raises the signal again after it has shut down, which must not skip stopping the worker.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), _worker(slots):
            # Listing the heuristics imports them, which the first visitor should not wait for.
            service.catalog()
            name = f"[{host}]" if ":" in host else host
            address = f"http://{name}:{listener.getsockname()[1]}{reverse('upload')}"
            click.echo(f"Incumbent is running at {address} (Ctrl-C stops it)")
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            # Without a timeout, shutting down waits for ever for open event streams.
            config = uvicorn.Config(application, lifespan="off", log_config=None, timeout_graceful_shutdown=1)
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    if not _is_loopback(host):
        raise click.UsageError(f"{host} is not a loopback address, and whoever reaches the app can run code with it")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise click.ClickException(f"cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from error


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def _worker(slots: int) -> Iterator[None]:
    # In a session of its own, Ctrl-C does not reach its solver processes before it has stored their work.
    command = [sys.executable, "-P", "-m", "webapp", "worker", "--slots", str(slots)]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        yield
    finally:
        process.terminate()
        try:
            process.wait(WORKER_GRACE)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            process.kill()
            process.wait()
