"""A worker's name, which says what process on what machine it is."""

import os
import socket
from pathlib import Path

import psutil


def worker_name() -> str:
    return f"{_machine()}/{os.getpid()}"


def died_here(worker: str) -> bool:
    machine, _, pid = worker.rpartition("/")
    if machine != _machine():
        return False
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return False


def _machine() -> str:
    """The same only for processes that can see each other: containers may share a host name."""
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()}/{psutil.boot_time():.0f}.{namespace.stat().st_ino if namespace.exists() else 0}"
