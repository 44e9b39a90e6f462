"""The Python API. Its public names are those that `incumbent` exports."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from signal import SIGINT
from tempfile import TemporaryDirectory

from solvers.formats.intake import holds_script, prepare, prepare_model, run_script
from solvers.formats.results import Result
from solvers.formats.script.calls import SolveCall
from solvers.formats.script.invocation import Invocation
from solvers.formats.solutions import read_named_values
from solvers.model.errors import InputError
from solvers.pipeline.options import AUTO_WORKERS, Options, Workers
from solvers.pipeline.script_options import options_for
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Bound, Event, Incumbent, Withdrawal

File = str | PathLike[str]
_Search = Callable[[Path, Options, Path | None], Result]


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
        self.begin_search()

    def begin_search(self) -> None:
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
    alternatives: int = Options.alternatives,
    stall: float | None = None,
    gap: float | None = None,
    start: File | None = None,
    arguments: Sequence[str] = (),
    parameters: Mapping[str, float] | None = None,
    first_solve: bool = False,
    model_name: str | None = None,
    objective: str | None = None,
    progress: Callable[[Progress], bool | None] | None = None,
    load: bool = True,
) -> Result:
    """Solve a Pyomo model, or the .nl file or Pyomo script at a path, in a separate process.

    A solution is loaded into a Pyomo model unless `load` is false. A script runs to its end, and the result is that of
    its main solve. The search ends early, with its best solution, at Ctrl-C or when `progress` returns true.
    Raises InputError for a bad model or option.
    """
    options = Options(pipeline=pipeline, time_limit=time_limit, seed=seed, workers=workers, settings=settings or {})
    options = replace(options, alternatives=alternatives, stall=stall, gap=gap)
    invocation = Invocation(
        model=model_name, objective=objective, arguments=arguments, parameters=parameters or {}, first_solve=first_solve
    )
    start_file, relay = None if start is None else Path(start), _Relay(progress)
    with Supervisor() as alone, alone.series() as supervisor, TemporaryDirectory(prefix="incumbent-") as folder:
        files = _files(model, data)
        is_script = bool(files) and holds_script(files, model_name, confined=False)
        path = None if is_script else _as_nl(model, files, Path(folder), invocation)
        with stop_on(SIGINT) as interrupted:

            def should_stop() -> bool:
                return interrupted() or relay.asked_to_stop

            def search(path: Path, options: Options, start: Path | None) -> Result:
                relay.begin_search()
                return supervisor.run(path, options, relay, start=start, should_stop=should_stop)

            if path:
                result = search(path, options, start_file)
            else:
                result = _ScriptSolves(search, options, start_file).run(files, Path(folder), invocation, should_stop)
    if load and result.variables and not isinstance(model, str | PathLike):
        load_solution(model, result)
    return result


def load_solution(model: object, solution: Result | File, /) -> None:
    """Set a Pyomo model's variables, by name, from a result or from a solution.json or solution.csv file."""
    from solvers.formats.pyomo import load_values

    load_values(model, solution.variables if isinstance(solution, Result) else read_named_values(Path(solution)))


def _files(model: object, data: Sequence[File]) -> list[Path]:
    """A Pyomo model has none."""
    if isinstance(model, str | PathLike):
        return [Path(file) for file in (model, *([data] if isinstance(data, str | PathLike) else data))]
    if data:
        raise InputError("data is for a script, not for a model that is already built")
    return []


def _as_nl(model: object, files: list[Path], folder: Path, invocation: Invocation) -> Path:
    if invocation.arguments or invocation.parameters or (invocation.model and not files):
        raise InputError("model_name, arguments and parameters are for a script, not for a model that is already built")
    if not files:
        return prepare_model(model, folder, objective=invocation.objective).path
    prepared = prepare(files, folder, model=invocation.model, objective=invocation.objective, confined=False)
    _to_stderr(prepared.output)
    return prepared.path


class _ScriptSolves:
    """Answers a script's solves. The start goes to each one that it fits, and is refused if it fits none."""

    def __init__(self, search: _Search, options: Options, start: Path | None) -> None:
        self._search, self._options, self._start = search, options, start
        self._results: dict[int, Result] = {}
        self._start_refusals: list[InputError] = []

    def run(self, files: list[Path], folder: Path, invocation: Invocation, should_stop: Callable[[], bool]) -> Result:
        run = run_script(
            files,
            folder,
            self._answer,
            invocation,
            confined=False,
            in_place=True,
            on_print=_to_stderr,
            should_stop=should_stop,
        )
        if run.main is None:
            raise KeyboardInterrupt
        if len(self._start_refusals) == len(run.calls) and run.end != "stopped":
            raise self._start_refusals[-1]
        for warning in (*run.warnings, *([f"The script did not run to its end: {run.error}"] if run.error else [])):
            _to_stderr(f"Warning: {warning}\n")
        result = self._results[run.main.number]
        return replace(result, solve=run.main.record(len(run.calls))) if len(run.calls) > 1 else result

    def _answer(self, call: SolveCall) -> Result:
        search = partial(self._search, call.path, options_for(call, self._options))
        try:
            self._results[call.number] = search(self._start)
        except InputError as refusal:
            if not self._start or call.line is None:
                raise
            self._results[call.number] = search(None)
            self._start_refusals.append(refusal)
        return self._results[call.number]


def _to_stderr(text: str) -> None:
    print(text, end="", file=sys.stderr)
