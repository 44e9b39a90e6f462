"""The child's side: runs the script and reports its model, or why there is none."""

import ctypes
import json
import os
import signal
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from solvers.formats.choices import ChoiceNeeded
from solvers.formats.script.request import MODEL_FILE, OUTCOME_FILE, Request, Setup
from solvers.formats.script.user_files import UserFiles
from solvers.model.errors import InputError

_PR_SET_PDEATHSIG = 1


def main(setup_json: str) -> None:
    setup = Setup(**json.loads(setup_json))
    _die_with_parent(setup.parent)
    confined = setup.confinement is not None
    if confined:
        _confine(setup)
    files = UserFiles()
    files.replace_open()

    from solvers.formats.pyomo import write_model
    from solvers.formats.script.discovery import Discovery

    request = _await_request()
    files.adopt(Path(request.script), [Path(file) for file in request.files])

    def deliver(model: Any) -> NoReturn:
        try:
            write_model(model, Path(request.out) / MODEL_FILE, objective=request.objective)
        except InputError as error:
            _fail(request, error)
        _finish(request, {})

    def fail(error: BaseException) -> NoReturn:
        _fail(request, error if isinstance(error, InputError) else _at_users_line(error, files, confined=confined))

    # The script may have a module of its own by this name.
    del sys.modules["solvers"]
    try:
        Discovery(files, request.model, deliver, fail).run()
    except BaseException as error:  # noqa: BLE001 - whatever a script raises is reported to its author
        fail(error)


def _await_request() -> Request:
    return Request(**json.load(sys.stdin))


def _die_with_parent(parent: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)


def _confine(setup: Setup) -> None:
    try:
        from solvers.formats.script.confinement import confine

        arguments: Any = setup.confinement
        confine(**arguments)
    except (OSError, ImportError) as error:
        cause = f"scripts cannot be confined on this machine ({error}); upload an .nl file instead"
        _fail(_await_request(), InputError(cause))


def _at_users_line(error: BaseException, files: UserFiles, *, confined: bool) -> InputError:
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 0))
    own = [(file, line) for file, line in places if files.owns(file)]
    file, line = own[-1] if own else (str(files.script), 0)
    return InputError(_describe(error, confined=confined), file=Path(file).name, line=line)


def _describe(error: BaseException, *, confined: bool) -> str:
    text = f"{type(error).__name__}: {' '.join(str(error).split())}"
    match error:
        case ModuleNotFoundError(name=str(name)):
            return f"the module {name!r} is not installed; if it is your own, supply it with the script"
        case FileNotFoundError(filename=str(name)):
            return f"the file {name!r} is missing; supply it with the script"
        case SyntaxError():
            return f"{type(error).__name__}: {error.msg}"
        case SystemExit():
            return f"the script exited with {error.code!r} before it gave a model"
        case MemoryError():
            return "the script went over its limit of memory" if confined else "the script ran out of memory"
        case EOFError() if "reading a line" in text:
            return "the script asks for input, but nobody is there to type it"
        case OSError() if confined:
            return f"{text} (an uploaded script has no network, no other programs and only its own files)"
    return text


def _fail(request: Request, error: InputError) -> NoReturn:
    if isinstance(error, ChoiceNeeded):
        _finish(request, {"kind": error.kind, "choices": error.choices, "unknown": error.unknown})
    _finish(request, {"cause": error.cause, "file": error.file or Path(request.script).name, "line": error.line or 0})


def _finish(request: Request, outcome: dict[str, object]) -> NoReturn:
    """Exit at once, so that no handler or thread of the script can carry on."""
    (Path(request.out) / OUTCOME_FILE).write_text(json.dumps(outcome), encoding="utf-8")
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(0)
