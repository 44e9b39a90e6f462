"""The Python API. Its public names are those that `solvers` exports."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from signal import SIGINT
from tempfile import TemporaryDirectory

from solvers.formats.intake import prepare, prepare_model
from solvers.formats.results import Result
from solvers.formats.solutions import read_named_values
from solvers.model.errors import InputError
from solvers.pipeline.options import AUTO_WORKERS, Options, Workers
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Bound, Event, Incumbent, Withdrawal

File = str | PathLike[str]


@dataclass(frozen=True)
class Progress:
    """Where a search stands, just after a better solution, a better bound or the bound's withdrawal."""

    seconds: float
    objective: float | None
    bound: float | None
    heuristic: str | None
    """The one that found the best solution so far."""


class _Relay:
    def __init__(self, callback: Callable[[Progress], bool | None] | None) -> None:
        self.asked_to_stop = False
        self._callback = callback
        self._latest = Progress(0.0, None, None, None)

    def __call__(self, event: Event) -> None:
        match event:
            case Incumbent(seconds=seconds, objective=objective, heuristic=heuristic):
                self._latest = replace(self._latest, seconds=seconds, objective=objective, heuristic=heuristic)
            case Bound(seconds=seconds, bound=bound):
                self._latest = replace(self._latest, seconds=seconds, bound=bound)
            case Withdrawal(seconds=seconds):
                self._latest = replace(self._latest, seconds=seconds, bound=None)
            case _:
                return
        if self._callback and self._callback(self._latest):
            self.asked_to_stop = True


def solve(
    model: File | object,
    /,
    *,
    data: Sequence[File] = (),
    pipeline: str = Options.pipeline,
    time_limit: float = Options.time_limit,
    seed: int = Options.seed,
    workers: Workers = AUTO_WORKERS,
    settings: Mapping[str, str | float | bool] | None = None,
    start: File | None = None,
    model_name: str | None = None,
    objective: str | None = None,
    progress: Callable[[Progress], bool | None] | None = None,
    load: bool = True,
) -> Result:
    """Solve a Pyomo model, or the .nl file or Pyomo script at a path, in a separate process.

    A solution is loaded into a Pyomo model unless `load` is false. The search ends early, with its best solution,
    at Ctrl-C or when `progress` returns true. Raises InputError for a bad model or option.
    """
    options = Options(pipeline=pipeline, time_limit=time_limit, seed=seed, workers=workers, settings=settings or {})
    relay = _Relay(progress)
    with Supervisor() as supervisor, TemporaryDirectory(prefix="incumbent-") as folder:
        path = _as_nl(model, data, Path(folder), model_name, objective)
        start_file = None if start is None else Path(start)
        with stop_on(SIGINT) as interrupted:
            result = supervisor.run(
                path, options, relay, start=start_file, should_stop=lambda: interrupted() or relay.asked_to_stop
            )
    if load and result.variables and not isinstance(model, str | PathLike):
        load_solution(model, result)
    return result


def load_solution(model: object, solution: Result | File, /) -> None:
    """Set a Pyomo model's variables, by name, from a result or from a solution.json or solution.csv file."""
    from solvers.formats.pyomo import load_values

    load_values(model, solution.variables if isinstance(solution, Result) else read_named_values(Path(solution)))


def _as_nl(model: object, data: Sequence[File], folder: Path, name: str | None, objective: str | None) -> Path:
    if not isinstance(model, str | PathLike):
        if data or name:
            raise InputError("data and model_name are for a script, not for a model that is already built")
        return prepare_model(model, folder, objective=objective).path
    files = [model, data] if isinstance(data, str | PathLike) else [model, *data]
    prepared = prepare([Path(file) for file in files], folder, model=name, objective=objective, confined=False)
    print(prepared.output, end="", file=sys.stderr)
    return prepared.path
