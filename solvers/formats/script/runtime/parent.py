"""The script's line to the process that supervises it."""

import base64
import fcntl
import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from typing import NoReturn

from solvers.formats import limits
from solvers.formats.choices import ChoiceNeeded
from solvers.formats.script.request import Message
from solvers.model.errors import InputError


class Parent:
    def __init__(self, messages: int) -> None:
        self.state: Callable[[], Message] = lambda: {"unmet": [], "remarks": [], "written": []}
        self._outgoing, self._incoming = messages, os.dup(0)
        os.set_inheritable(messages, False)
        # A script that asks for input finds its end.
        os.dup2(nothing := os.open(os.devnull, os.O_RDONLY), 0)
        os.close(nothing)
        self._lock, self._depth = threading.RLock(), 0
        self._lock_file: int | None = None
        os.register_at_fork(before=self._share_lock, after_in_child=self._reset_lock)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """One thread of one process at a time may talk to the parent, and use the folder for models."""
        with self._lock:
            self._depth += 1
            if self._lock_file is not None:
                fcntl.lockf(self._lock_file, fcntl.LOCK_EX)
            try:
                yield
            finally:
                self._depth -= 1
                if self._lock_file is not None and not self._depth:
                    fcntl.lockf(self._lock_file, fcntl.LOCK_UN)

    def receive(self) -> Message:
        received = bytearray()
        while not received.endswith(b"\n"):
            if not (data := os.read(self._incoming, limits.MEGABYTE)):
                os._exit(1)
            received += data
        message: Message = json.loads(received)
        return message

    def ask(self, message: Message) -> Message:
        with self.turn():
            self._send(message)
            return self.receive()

    def warn(self, text: str) -> None:
        self._send({"warning": text})

    def show(self, kind: str, content: bytes) -> None:
        if len(content) > limits.MAX_OUTPUT_FILE_BYTES:
            size = limits.MAX_OUTPUT_FILE_BYTES // limits.MEGABYTE
            self.warn(f"A figure or table is not kept: it is larger than {size} MB.")
        else:
            self._send({"output": kind, "content": base64.b64encode(content).decode()})

    def fail(self, error: InputError) -> NoReturn:
        if isinstance(error, ChoiceNeeded):
            self.end({"kind": error.kind, "choices": error.choices, "unknown": error.unknown})
        self.end({"cause": error.cause, "file": error.file, "line": error.line})

    def end(self, outcome: Message) -> NoReturn:
        """Exit at once, so that no handler or thread of the script can carry on."""
        self._send({"end": outcome, "state": self.state()})
        os._exit(0)

    def _send(self, message: Message) -> None:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError, AttributeError):
                stream.flush()
        unsent = memoryview(json.dumps(message).encode() + b"\n")
        with self.turn():
            while unsent:
                unsent = unsent[os.write(self._outgoing, unsent) :]

    def _share_lock(self) -> None:
        if self._lock_file is None:
            with TemporaryFile() as file:
                self._lock_file = os.dup(file.fileno())

    def _reset_lock(self) -> None:
        self._lock, self._depth = threading.RLock(), 0
