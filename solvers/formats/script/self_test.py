"""Finds out whether confinement works on this machine, by trying what it should prevent."""

import socket
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers.formats.intake import prepare
from solvers.formats.nl import read_problem
from solvers.model.errors import InputError

_SCRIPT = """
import os, socket
import pyomo.environ as pyo

def fork():
    if os.fork() == 0:
        os._exit(0)

for what, probe in {{
    "read a file outside its folder": lambda: open({outside!r}).read(),
    "write a file outside its folder": lambda: open({outside!r}, "a").close(),
    "change a file's permissions": lambda: os.chmod({outside!r}, 0o600),
    "open a network connection": lambda: socket.create_connection(("127.0.0.1", {port}), timeout=5).close(),
    "start a process": fork,
    "signal another process": lambda: os.kill(os.getppid(), 0),
}}.items():
    try:
        probe()
    except PermissionError:
        continue
    raise SystemExit("a confined script could " + what)

model = pyo.ConcreteModel()
model.x = pyo.Var(bounds=(0, 1))
model.cost = pyo.Objective(expr=model.x)
"""


def confinement_failure() -> str | None:
    """Why scripts cannot be confined here, or None if they can. Takes as long as one small script."""
    if sys.platform != "linux":
        return "confinement needs Linux"
    with TemporaryDirectory(prefix="incumbent-") as name, socket.create_server(("127.0.0.1", 0)) as server:
        outside, script = Path(name) / "outside.txt", Path(name) / "self_test.py"
        outside.write_text("not for scripts")
        script.write_text(_SCRIPT.format(outside=str(outside), port=server.getsockname()[1]), encoding="utf-8")
        try:
            prepare([script], Path(name) / "prepared", confined=True, read=read_problem)
        except InputError as error:
            return error.cause
    return None
