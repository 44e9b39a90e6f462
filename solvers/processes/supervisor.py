"""Runs searches in processes of their own, because Ipopt and HiGHS can crash, hang and hold the GIL.

NumPy and SciPy are imported only when a run needs them: by then the solver is loading, at the same time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Self

from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.processes.launcher import STARTUP_SECONDS, Launcher, SolverError
from solvers.processes.merge import Merge
from solvers.processes.process_group import ProcessGroup
from solvers.processes.request import SolveRequest
from solvers.search.events import Event, Observer

if TYPE_CHECKING:
    from solvers.analysis.inspection import Inspection
    from solvers.formats.results import Result

_INSPECTION_SECONDS = 120.0


class Supervisor:
    """Thread-safe. It begins to load the solver when it is made; after that, a run starts within milliseconds.

    `memory_limit` is the most resident memory of each solver process, in bytes. `niceness` lowers their priority.
    """

    def __init__(self, *, memory_limit: int | None = None, niceness: int = 0) -> None:
        self._launcher = Launcher(memory_limit, niceness)

    def run(
        self,
        path: Path,
        options: Options,
        observe: Observer,
        *,
        start: Iterable[float] | None = None,
        elapsed: float = 0.0,
        first_worker: int = 0,
        should_stop: Callable[[], bool] = lambda: False,
        inbox: Callable[[], Iterable[Event]] = tuple,
    ) -> Result:
        """Solve an .nl file. The callbacks run in this thread, `should_stop` and `inbox` ten times a second.

        `inbox` gives the incumbents and bounds of searches elsewhere; they count in the result, but are not observed.
        The stream ends with one Finished unless this raises: InputError for a bad model or bad options, SolverError
        if the solver kept crashing and there is no solution.
        """
        from solvers.processes.outcome import conclude

        values = None if start is None else [float(value) for value in start]
        request = SolveRequest(
            path=str(path.absolute()), options=options, start=values, elapsed=elapsed, worker=first_worker
        )
        merge = Merge(observe)
        group = ProcessGroup(self._launcher, request, merge)
        group.run(should_stop, inbox)
        return conclude(group, merge, path)

    def inspect(self, path: Path) -> Inspection:
        from solvers.analysis.inspection import Inspection

        with closing(self._launcher.launch()) as process:
            channel = process.channel
            channel.send({"inspect": str(path.absolute())})
            replies = channel.await_message(STARTUP_SECONDS)[1:] or channel.await_message(_INSPECTION_SECONDS)
            match replies:
                case [{"inspection": found}]:
                    return Inspection.from_json(found)
                case [{"refused": arguments}]:
                    raise InputError(**arguments)
                case [{"traceback": text}]:
                    raise SolverError(f"the inspection failed:\n{text}")
            cause = process.cause_of_death() if channel.ended else f"took more than {_INSPECTION_SECONDS:.0f} s"
            raise SolverError(f"the inspection {cause}")

    def close(self) -> None:
        """Runs under way end as if they had been stopped."""
        self._launcher.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read_start(solution: Path | None, model: Path) -> Iterable[float] | None:
    """A run's `start` from a solution file, which may leave variables out."""
    if solution is None:
        return None
    from solvers.formats.nl import read_problem
    from solvers.formats.results import read_solution

    return read_solution(solution, read_problem(model), partial=True)
