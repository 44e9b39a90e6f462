"""The parent's hold on a running script: exchanges messages with it, and keeps it within its limits."""

import json
import os
import select
import signal
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solvers.formats import limits
from solvers.formats.limits import MEGABYTE, ScriptLimits
from solvers.formats.script.interpreter import Interpreter
from solvers.formats.script.request import Message
from solvers.model.errors import InputError

_MAX_ENTRIES = 10 * limits.MAX_FILES
_MAX_MESSAGE_BYTES = 2 * limits.MAX_OUTPUT_FILE_BYTES
_POLL_SECONDS = 0.1


class ScriptProcess:
    """Nothing here waits on the child without a limit, and nothing that the child sends is trusted."""

    def __init__(self, interpreter: Interpreter, script: str) -> None:
        self._interpreter, self._script = interpreter, script
        self._child = interpreter.start()
        assert self._child.stdin is not None
        self._to_child = self._child.stdin.fileno()
        os.set_blocking(self._to_child, False)
        self._unsent, self._received = bytearray(), bytearray()
        self._began = time.monotonic()
        """Moved on by the time for which the script is frozen."""
        self._next_check = self._began + _POLL_SECONDS

    def send(self, message: Message) -> None:
        """It is written while the next message is awaited. A child that asks again before it has read is at fault."""
        if self._unsent:
            raise self.damaged()
        self._unsent += json.dumps(message).encode() + b"\n"

    def receive(self, on_poll: Callable[[], None]) -> Message:
        """Raises InputError if the script breaks a limit or dies. `on_poll` may end the wait by raising."""
        searched = 0
        while True:
            if time.monotonic() >= self._next_check:
                on_poll()
                self._enforce_limits()
                self._next_check = time.monotonic() + _POLL_SECONDS
            if (end := self._received.find(b"\n", searched)) >= 0:
                break
            searched = len(self._received)
            if searched > _MAX_MESSAGE_BYTES:
                raise self.damaged()
            self._transfer()
        line = self._received[:end]
        del self._received[: end + 1]
        with suppress(ValueError, RecursionError):
            if isinstance(message := json.loads(line), dict):
                return message
        raise self.damaged()

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """A confined script's threads stand still, so that they use nothing and change no file that is being read."""
        is_frozen = bool(self._interpreter.confinement) and self._child.returncode is None
        if is_frozen:
            os.kill(self._child.pid, signal.SIGSTOP)
            os.waitid(os.P_PID, self._child.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        since = time.monotonic()
        yield
        self._began += time.monotonic() - since
        if is_frozen:
            self._child.send_signal(signal.SIGCONT)

    def damaged(self) -> InputError:
        return InputError("the script damaged its connection to the solver", file=self._script)

    def _transfer(self) -> None:
        messages = self._interpreter.messages
        poller = select.poll()
        poller.register(messages, select.POLLIN)
        if self._unsent:
            poller.register(self._to_child, select.POLLOUT)
        ready = dict(poller.poll(1000 * _POLL_SECONDS))
        if self._to_child in ready:
            try:
                del self._unsent[: os.write(self._to_child, self._unsent)]
            except BlockingIOError:
                pass
            except BrokenPipeError:
                self._unsent.clear()
        if messages in ready:
            if data := os.read(messages, MEGABYTE):
                self._received += data
                return
            time.sleep(_POLL_SECONDS / 10)
        if (code := self._child.poll()) is not None and (messages in ready or not poller.poll(0)):
            how = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
            raise InputError(f"the script ended with {how}", file=self._script)

    def _enforce_limits(self) -> None:
        allowed, seconds = self._interpreter.confinement, time.monotonic() - self._began
        if allowed and (excess := _excess(allowed, seconds, self._interpreter.scratch, self._child.pid)):
            raise InputError(f"the script went over its limit of {excess}", file=self._script)


def plain(value: object) -> str:
    """A text from the script, fit to be stored and shown."""
    return str(value)[:2000].replace("\0", "").encode(errors="replace").decode()


def read_model_file(path: Path) -> bytes:
    """A confined child is frozen, so nothing can change between the look and the read."""
    try:
        status = path.lstat()
        if path.parent.is_symlink() or not stat.S_ISREG(status.st_mode):
            raise InputError("the script replaced the file of its model with something else")
        if status.st_size > limits.MAX_FILE_BYTES:
            raise InputError(f"the script's model is larger than the limit of {limits.MAX_FILE_BYTES // MEGABYTE} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"the script's model cannot be read: {error.strerror}") from error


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
