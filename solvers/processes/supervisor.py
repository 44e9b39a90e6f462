"""Runs searches in processes of their own, because Ipopt and HiGHS can crash, hang and hold the GIL.

NumPy and SciPy are imported only when a run needs them: by then the solver is loading, at the same time.
"""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.processes.channel import Message, wait
from solvers.processes.launcher import STARTUP_SECONDS, Launcher, SolverError
from solvers.processes.merge import Merge
from solvers.processes.process_group import Controls, ProcessGroup
from solvers.processes.reading import ReadingLog, file_size
from solvers.processes.request import SolveRequest
from solvers.processes.spare import Spare
from solvers.search.events import Event, Observer

if TYPE_CHECKING:
    from solvers.analysis.inspection import Inspection
    from solvers.formats.results import Result
    from solvers.model.problem import Sense

_INSPECTION_SECONDS = 120.0
_READING_SECONDS = 3600.0
_POLL_SECONDS = 0.1


class Description(NamedTuple):
    sense: Sense
    variables: int
    constraints: int
    """Without logical ones, as the .sol format counts them."""


class Supervisor:
    """Thread-safe. It begins to load the solver when it is made; after that, a run starts within milliseconds.

    `memory_limit` is the most resident memory of each solver process, in bytes. `niceness` lowers their priority.
    A `confined` process can read little more than its model.
    """

    def __init__(self, *, memory_limit: int | None = None, niceness: int = 0, confined: bool = False) -> None:
        self._launcher = Launcher(memory_limit, niceness, confined=confined)
        self._spare = Spare(self._launcher)

    @contextmanager
    def series(self) -> Iterator[Self]:
        """This supervisor for one script's solves, one at a time: a quick one leaves its process to the next.

        A confined process goes on only with models that lie in the very same folder.
        """
        supervisor = copy.copy(self)
        supervisor._spare = Spare(self._launcher, keeps=True)
        with closing(supervisor._spare):
            yield supervisor

    def run(
        self,
        path: Path,
        options: Options,
        observe: Observer,
        *,
        start: Iterable[float] | Path | None = None,
        elapsed: float = 0.0,
        first_worker: int = 0,
        should_stop: Callable[[], bool] = lambda: False,
        inbox: Callable[[], Iterable[Event]] = tuple,
        time_limit: Callable[[], float] | None = None,
        bound: float | None = None,
    ) -> Result:
        """Solve an .nl file. The callbacks run in this thread, all but `observe` ten times a second.

        `start` is a point, or a solution file that may leave variables out.
        `inbox` gives the incumbents and bounds of searches elsewhere; they count in the result, but are not observed.
        `time_limit` extends the run when it gives more than the options do.
        `bound` must have been proved for this very model, by an earlier run.
        The stream ends with one Finished unless this raises: InputError for a bad model or bad options, SolverError
        if the solver kept crashing and there is no solution.
        """
        from solvers.processes.outcome import conclude

        merge = Merge(observe)
        request = _request(path, options, start, elapsed, first_worker)
        group = ProcessGroup(
            self._launcher, self._spare, request, merge, first=not (elapsed or first_worker), bound=bound
        )
        group.run(Controls(should_stop=should_stop, inbox=inbox, time_limit=time_limit))
        return conclude(group, merge, path)

    def search(
        self,
        path: Path,
        options: Options,
        observe: Observer,
        *,
        start: Iterable[float] | Path | None,
        elapsed: float,
        worker: int,
        first: bool,
        should_stop: Callable[[], bool],
        inbox: Callable[[], Iterable[Event]],
        time_limit: Callable[[], float] | None = None,
        bound: float | None = None,
    ) -> None:
        """Like `run`, as a part of a run whose result the caller keeps. The model may be a snapshot.

        `first` says that nothing has searched for that run before.
        """
        merge = Merge(observe)
        request = _request(path, options, start, elapsed, worker)
        group = ProcessGroup(self._launcher, self._spare, request, merge, first=first, bound=bound)
        group.run(Controls(should_stop=should_stop, inbox=inbox, time_limit=time_limit))
        merge.finish(group.seconds, group.reason)

    def read(
        self,
        path: Path,
        snapshot: Path,
        observe: Observer = lambda event: None,
        *,
        elapsed: float = 0.0,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Description | None:
        """Read an .nl file, and write its snapshot. None if it was stopped."""
        log, seconds = ReadingLog(file_size(path), observe), elapsed

        def go_on(waited: float) -> None:
            nonlocal seconds
            log.go_on(seconds := elapsed + waited)

        request = {"read": str(path.absolute()), "snapshot": str(snapshot.absolute())}
        if (reply := self._ask(request, "reading the model", _READING_SECONDS, should_stop, go_on)) is None:
            return None
        description = Description(**reply["model"])
        log.end(seconds, description.variables, description.constraints)
        return description

    def inspect(self, path: Path) -> Inspection:
        from solvers.analysis.inspection import Inspection

        if (reply := self._ask({"inspect": str(path.absolute())}, "the inspection", _INSPECTION_SECONDS)) is None:
            raise SolverError("the supervisor has been closed")
        return Inspection.from_json(reply["inspection"])

    def _ask(
        self,
        request: Message,
        what: str,
        patience: float,
        should_stop: Callable[[], bool] = lambda: False,
        on_poll: Callable[[float], None] = lambda seconds: None,
    ) -> Message | None:
        """A process's one reply, or None if it is stopped first. Its seconds count from when it has loaded."""
        with closing(self._launcher.launch()) as process:
            channel, since, is_ready = process.channel, time.monotonic(), False
            channel.send(request)
            while not (should_stop() or self._launcher.closed):
                wait([channel], _POLL_SECONDS)
                for message in channel.receive():
                    match message:
                        case {"ready": _}:
                            since, is_ready = time.monotonic(), True
                        case {"refused": arguments}:
                            raise InputError(**arguments)
                        case {"traceback": text}:
                            raise SolverError(f"{what} failed:\n{text}")
                        case _:
                            return message
                if channel.ended:
                    raise SolverError(f"{what} {process.cause_of_death()}")
                waited, limit = time.monotonic() - since, patience if is_ready else STARTUP_SECONDS
                if waited > limit:
                    raise SolverError(f"{what} took more than {limit:.0f} s")
                if is_ready:
                    on_poll(waited)
        return None

    def close(self) -> None:
        """Runs under way end as if they had been stopped."""
        self._launcher.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _request(
    path: Path, options: Options, start: Iterable[float] | Path | None, elapsed: float, worker: int
) -> SolveRequest:
    return SolveRequest(
        path=str(path.absolute()),
        options=options,
        start=None if start is None or isinstance(start, Path) else [float(value) for value in start],
        start_file=str(start.absolute()) if isinstance(start, Path) else None,
        elapsed=elapsed,
        worker=worker,
    )
