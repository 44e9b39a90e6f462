"""A forked process for the solver, so that a native crash or a hang is a finding and not the tester's end."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Self

from benchmarks.differential.claims import Claims
from benchmarks.differential.model import Model

FORK = multiprocessing.get_context("fork")


class Worker:
    """Calls `solve` in one process for as long as that lives. A run hangs if it is `grace` seconds past its limit."""

    def __init__(self, solve: Callable[[Model, str, float], Claims], time_limit: float, grace: float = 20.0) -> None:
        self._solve, self._time_limit, self._grace = solve, time_limit, grace
        self._child: tuple[BaseProcess, Connection] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def __call__(self, model: Model, pipeline: str) -> Claims:
        _, connection = self._child or self._start()
        try:
            connection.send((model, pipeline))
            if connection.poll(self._time_limit + self._grace):
                return connection.recv()
        except (EOFError, ConnectionError):
            return Claims("crash", error=f"The solver's process ends with the code {self._end()}.")
        self._end()
        return Claims("hang", error=f"The solver has not ended {self._grace:g} s after its limit.")

    def _start(self) -> tuple[BaseProcess, Connection]:
        ours, theirs = FORK.Pipe()
        process = FORK.Process(target=self._serve, args=(theirs, ours))
        process.start()
        theirs.close()
        self._child = process, ours
        return self._child

    def _serve(self, connection: Connection, parents_end: Connection) -> None:
        parents_end.close()
        while True:
            try:
                model, pipeline = connection.recv()
            except EOFError:
                return
            connection.send(self._solve(model, pipeline, self._time_limit))

    def _end(self) -> int | None:
        if self._child is None:
            return None
        (process, connection), self._child = self._child, None
        process.kill()
        process.join()
        connection.close()
        return process.exitcode
