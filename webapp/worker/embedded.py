"""The worker of `incumbent serve`: started again when it dies, and ended with the server."""

import logging
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from webapp.worker.main import GRACE_SECONDS

_POLL_INTERVAL = 0.2
_PAUSE_BEFORE_RESTART = 1.0

logger = logging.getLogger(__name__)


@contextmanager
def embedded_worker(slots: int, *, unconfined_scripts: bool) -> Iterator[None]:
    command = [sys.executable, "-P", "-m", "webapp", "worker", "--tied", f"--slots={slots}"]
    command += ["--unconfined-scripts"] if unconfined_scripts else []
    done = threading.Event()
    watchdog = threading.Thread(target=_keep_running, args=(command, done), daemon=True)
    watchdog.start()
    try:
        yield
    finally:
        done.set()
        watchdog.join()


def _keep_running(command: list[str], done: threading.Event) -> None:
    while not done.is_set():
        # In a session of its own, Ctrl-C does not reach its solver processes before it has stored their work.
        with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as worker:
            while worker.poll() is None and not done.wait(_POLL_INTERVAL):
                pass
            _stop(worker)
        if not done.wait(_PAUSE_BEFORE_RESTART):
            logger.warning("The worker ended with status %d. Starting another.", worker.returncode)


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    worker.terminate()
    try:
        worker.wait(GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        worker.kill()
