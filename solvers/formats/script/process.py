"""The parent's side: gives the child its script, watches it, and trusts nothing that it leaves behind."""

import json
import os
import signal
import stat
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from solvers.formats import limits
from solvers.formats.choices import ChoiceNeeded
from solvers.formats.limits import MEGABYTE, ScriptLimits
from solvers.formats.nl.supplement import SUFFIX
from solvers.formats.script.interpreter import Interpreter
from solvers.formats.script.request import MODEL_FILE, OUTCOME_FILE, Request
from solvers.model.errors import InputError

_MAX_ENTRIES = 10 * limits.MAX_FILES


def run_script(
    script: Path,
    files: Sequence[Path],
    interpreter: Interpreter,
    target: Path,
    *,
    model: str | None,
    objective: str | None,
    should_stop: Callable[[], bool],
) -> str:
    """Write the script's model to `target` and return the script's output."""
    out = interpreter.scratch / "out"
    out.mkdir()
    request = Request(
        script=str(script), files=[str(file) for file in files], out=str(out), model=model, objective=objective
    )
    try:
        code = _supervise(request, interpreter, should_stop)
        _raise_reported(out, code, script.name)
        for suffix in (".nl", ".col", ".row", SUFFIX):
            target.with_suffix(suffix).write_bytes(_read_untrusted((out / MODEL_FILE).with_suffix(suffix)))
    except InputError as error:
        if output := _shortened(interpreter.log):
            error.add_note(output)
        raise
    return _shortened(interpreter.log)


def _supervise(request: Request, interpreter: Interpreter, should_stop: Callable[[], bool]) -> int:
    confinement, scratch = interpreter.confinement, interpreter.scratch
    child = interpreter.send(request)
    began = time.monotonic()
    try:
        while True:
            with suppress(subprocess.TimeoutExpired):
                return child.wait(timeout=0.1)
            if should_stop():
                raise InputError("the script was stopped", file=Path(request.script).name)
            if confinement and (excess := _excess(confinement, time.monotonic() - began, scratch, child.pid)):
                raise InputError(f"the script went over its limit of {excess}", file=Path(request.script).name)
    finally:
        child.kill()
        child.wait()


def _excess(allowed: ScriptLimits, seconds: float, scratch: Path, pid: int) -> str | None:
    if seconds > allowed.seconds:
        return f"{allowed.seconds:g} seconds"
    sizes: dict[tuple[int, int], int] = {}
    # Open files count too: they may have been deleted, and one of them holds the script's output.
    folders, entries = [str(scratch), f"/proc/{pid}/fd"], 0
    while folders:
        folder = folders.pop()
        try:
            for entry in os.scandir(folder):
                if (entries := entries + 1) > _MAX_ENTRIES:
                    return f"{_MAX_ENTRIES:,} files"
                with suppress(FileNotFoundError):
                    status = entry.stat()
                    sizes[status.st_dev, status.st_ino] = status.st_size
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(entry.path)
        except OSError as error:
            if not (isinstance(error, FileNotFoundError | NotADirectoryError) or folder.startswith("/proc/")):
                return "disk space, which cannot be measured in a folder that it made"
    return f"{allowed.disk_bytes // MEGABYTE} MB of disk space" if sum(sizes.values()) > allowed.disk_bytes else None


def _raise_reported(out: Path, code: int, script: str) -> None:
    if not (out / OUTCOME_FILE).exists():
        how = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        raise InputError(f"the script ended with {how} before it gave a model", file=script)
    try:
        outcome = json.loads(_read_untrusted(out / OUTCOME_FILE, MEGABYTE))
        error: InputError | None = None
        if "choices" in outcome:
            choices = [_plain(choice) for choice in outcome["choices"]]
            unknown = outcome["unknown"] and _plain(outcome["unknown"])
            error = ChoiceNeeded("model" if outcome["kind"] == "model" else "objective", choices, unknown=unknown)
        elif outcome:
            error = InputError(
                _plain(outcome["cause"]), file=_plain(outcome["file"]), line=int(outcome["line"]) or None
            )
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as damage:
        raise InputError("the script damaged the report of its own result", file=script) from damage
    if error:
        raise error


def _plain(value: object) -> str:
    return str(value)[:2000].replace("\0", "").encode(errors="replace").decode()


def _read_untrusted(path: Path, limit: int = limits.MAX_FILE_BYTES) -> bytes:
    """The child has ended, so nothing can change between the look and the read."""
    try:
        status = path.lstat()
        if path.parent.is_symlink() or not stat.S_ISREG(status.st_mode):
            raise InputError("the script replaced the file of its model with something else")
        if status.st_size > limit:
            raise InputError(f"the script's model is larger than the limit of {limit // MEGABYTE} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"the script's model cannot be read: {error.strerror}") from error


def _shortened(log: IO[bytes]) -> str:
    size, half = log.seek(0, os.SEEK_END), limits.MAX_OUTPUT_BYTES // 2
    log.seek(0)
    output = log.read(2 * half)
    if size > 2 * half:
        log.seek(size - half)
        output = output[:half] + f"\n[{size - 2 * half:,} bytes left out]\n".encode() + log.read(half)
    return output.decode(errors="replace").replace("\0", "").replace("\r\n", "\n")
