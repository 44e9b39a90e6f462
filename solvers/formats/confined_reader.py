"""Reads strangers' models in a confined process, which is given bytes and answers with a snapshot or a refusal.

The process starts when it is first needed, and is kept, since a start takes far longer than a small model.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from solvers.formats import snapshot
from solvers.formats.files import SNAPSHOT_SUFFIX
from solvers.formats.limits import LARGE_MODEL_BYTES, MEGABYTE
from solvers.formats.nl.reader import Source, parse, source_of
from solvers.formats.nl.verbatim import Verbatim, transcribe
from solvers.model.errors import InputError, SolverError
from solvers.model.evaluation import expression_values
from solvers.model.problem import Problem

_SHARED_BYTES = 4 * LARGE_MODEL_BYTES
"""A request of up to this size, names included, goes to the process that is kept."""
_WAIT_SECONDS = 2.0
"""For that process. Then a request gets one of its own, so that a slow model holds up no other."""
_SECONDS_PER_MEGABYTE = 30.0
_LEAST_MEMORY, _MEMORY_PER_BYTE = 2048 * MEGABYTE, 100
_LENGTH_BYTES = 8
_CHILD = "import sys; from solvers.formats.confined_reader import serve; serve(*map(int, sys.argv[1:]))"
_INHERITED = ("PATH", "HOME", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONHOME", "PYTHONUSERBASE")
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def load_problem(path: Path) -> Problem:
    """From a snapshot or an .nl file. Of that, this process reads only the header, the names and the supplement."""
    if path.suffix == SNAPSHOT_SUFFIX:
        problem = snapshot.load_problem(path)
    else:
        request = pickle.dumps((_parse_whole, [source_of(path)]))
        problem = (_remembered if len(request) <= _SHARED_BYTES else _ask)(request)
    if isinstance(problem.verbatim, Verbatim):
        problem.verbatim.transcribe = partial(_call, transcribe)
    return problem


def start_reader() -> None:
    """Without waiting for it. For a caller who knows that a model will come."""
    with suppress(OSError):
        _shared.start()


class _Process:
    """Its limits suit requests of up to `size` bytes. It ends with its standard input, and so with this process."""

    def __init__(self, size: int) -> None:
        self._seconds = _SECONDS_PER_MEGABYTE * size / MEGABYTE
        self._memory = _LEAST_MEMORY + _MEMORY_PER_BYTE * size
        search_path = filter(None, [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH")])
        environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD, str(self._memory), str(int(self._seconds) + 10)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment | dict.fromkeys(_THREADS, "1") | {"PYTHONPATH": os.pathsep.join(search_path)},
            start_new_session=True,
        )

    def exchange(self, request: bytes) -> bytes:
        assert self.child.stdin
        assert self.child.stdout
        deadline = threading.Timer(self._seconds, self.child.kill)
        deadline.start()
        try:
            _send(self.child.stdin, request)
            return _receive(self.child.stdout, self._memory)
        except BaseException as fault:
            # Its answer must not be left for the next request.
            self.close()
            if not isinstance(fault, OSError | EOFError):
                raise
            deadline.join(0.1)
            if deadline.is_alive():
                raise SolverError("the process that read the model has failed") from fault
            raise InputError(f"reading the model takes more than the limit of {self._seconds:.0f} s") from fault
        finally:
            deadline.cancel()

    def close(self) -> None:
        with suppress(OSError), self.child:
            self.child.kill()


class _Shared:
    def __init__(self) -> None:
        self.process: _Process | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        if self._lock.acquire(blocking=False):
            try:
                self._running()
            finally:
                self._lock.release()

    @contextmanager
    def lend(self, size: int) -> Iterator[_Process]:
        if size <= _SHARED_BYTES and self._lock.acquire(timeout=_WAIT_SECONDS):
            try:
                yield self._running()
            finally:
                self._lock.release()
        else:
            with closing(_Process(max(size, _SHARED_BYTES))) as process:
                yield process

    def close(self) -> None:
        if self.process:
            self.process.close()

    def _running(self) -> _Process:
        if self.process is None or self.process.child.poll() is not None:
            self.close()
            self.process = _Process(_SHARED_BYTES)
        return self.process


_shared = _Shared()
atexit.register(_shared.close)


def _call(function: Callable[..., Any], *arguments: object) -> Any:
    return _ask(pickle.dumps((function, arguments)))


def _ask(request: bytes) -> Any:
    with _shared.lend(len(request)) as process:
        answer = process.exchange(request)
    match snapshot.loads(answer):
        case {"value": value}:
            return value
        case {"cause": str(cause), "file": str() | None as file, "line": int() | None as line}:
            raise InputError(cause, file=file, line=line)
        case failure:
            raise SolverError(f"reading the model failed:\n{failure}")


_remembered = lru_cache(maxsize=2)(_ask)
"""A model is read when it arrives, and its stored copy soon afterwards."""


def _send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(_LENGTH_BYTES))
    stream.write(message)
    stream.flush()


def _receive(stream: IO[bytes], most: int) -> bytes:
    length = int.from_bytes(stream.read(_LENGTH_BYTES))
    if not 0 < length <= most or len(message := stream.read(length)) < length:
        raise EOFError
    return message


def serve(memory: int, seconds: int) -> None:
    """The child's side. Where the system cannot confine it, it works as it is."""
    import resource

    from solvers.formats.script.confinement import restrict

    for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
        with suppress(OSError, ValueError):
            resource.setrlimit(kind, (limit, limit))
    with suppress(OSError, ImportError):
        restrict(readable=[Path(np.__file__).parents[1]])
    with suppress(EOFError):
        while True:
            function, arguments = pickle.loads(_receive(sys.stdin.buffer, memory))
            # Should the parent be killed, this ends a reading that would never return.
            signal.alarm(seconds)
            _send(sys.stdout.buffer, _answer(function, arguments, memory))
            signal.alarm(0)


def _answer(function: Callable[..., Any], arguments: Any, memory: int) -> bytes:
    try:
        return snapshot.dumps({"value": function(*arguments)})
    except InputError as error:
        cause, file, line = error.cause, error.file, error.line
    except MemoryError:
        cause, file, line = f"reading the model takes more than the limit of {memory // MEGABYTE:,} MB", None, None
    except Exception:  # noqa: BLE001 - the parent raises it
        return snapshot.dumps(traceback.format_exc())
    return snapshot.dumps({"cause": cause, "file": file, "line": line})


def _parse_whole(source: Source) -> Problem:
    """With the named expressions, which are otherwise parsed at their first use."""
    problem = parse(source)
    expression_values(problem, np.zeros(problem.n))
    return problem
