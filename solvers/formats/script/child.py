"""The child's entry: confines itself, loads Pyomo, and runs the script that its parent names."""

import ctypes
import json
import os
import signal
import sys
from pathlib import Path

from solvers.formats.script.request import Request, Setup
from solvers.formats.script.runtime.parent import Parent
from solvers.formats.script.runtime.user_files import UserFiles
from solvers.model.errors import InputError

_PR_SET_PDEATHSIG = 1


def main(setup_json: str) -> None:
    setup = Setup(**json.loads(setup_json))
    _die_with_parent(setup.parent)
    parent = Parent(setup.messages)
    if setup.confinement is not None:
        _confine(setup.confinement, parent)
    files = UserFiles()
    files.replace_open()

    from solvers.formats.script.runtime.runner import Runner

    request = Request(**parent.receive())
    files.adopt(Path(request.script), [Path(file) for file in request.files])
    sys.argv = [request.script, *map(files.as_argument, request.arguments)]
    Runner(request, files, parent, confined=setup.confinement is not None).run()


def _die_with_parent(parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)


def _confine(limits: dict[str, str | float], parent: Parent) -> None:
    try:
        from solvers.formats.script.confinement import confine

        confine(**limits)  # type: ignore[arg-type]
    except (OSError, ImportError) as error:
        cause = f"scripts cannot be confined on this machine ({error}); upload an .nl file instead"
        script = Path(Request(**parent.receive()).script)
        parent.fail(InputError(cause, file=script.name))
