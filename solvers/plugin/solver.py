"""The solver that `SolverFactory("incumbent")` makes. Importing this loads only Pyomo's core."""

from __future__ import annotations

import atexit
import os
import re
import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from signal import SIGINT
from tempfile import TemporaryDirectory, mkdtemp
from typing import TYPE_CHECKING, Any

from pyomo.common.errors import ApplicationError
from pyomo.opt import OptSolver, SolverFactory

if TYPE_CHECKING:
    from solvers.formats.results import Result
    from solvers.pipeline.options import Options
    from solvers.plugin.report import Report
    from solvers.processes.supervisor import Supervisor

File = str | os.PathLike[str]

NAME = "incumbent"
_TOKEN_VARIABLE = "INCUMBENT_TOKEN"
_CAPABILITIES = ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2")
_NEEDLESS = {"warmstart", "symbolic_solver_labels", "suffixes", "report_timing", "io_options", "file_determinism"}
"""Keywords for what happens anyway, or for Pyomo's own way of writing a model."""


def register() -> None:
    SolverFactory.register(NAME, doc="Good, verified solutions to mixed-integer nonlinear programs")(IncumbentSolver)


class IncumbentSolver(OptSolver):  # type: ignore[misc]
    """With a `server`, it solves there, as the user whose `token` it has."""

    def __init__(self, *, server: str | None = None, token: str | None = None, **keywords: Any) -> None:
        super().__init__(**{"type": NAME} | keywords)
        self._capabilities.update(dict.fromkeys(_CAPABILITIES, True))
        self._server, self._token = server, token
        self.result: Result | None = None
        """All about the last solve, also what Pyomo's results have no place for."""

    def available(self, exception_flag: bool = True) -> bool:
        from solvers.processes.launcher import ON_WINDOWS

        is_able = sys.platform != "win32" or bool(self._server)
        if exception_flag and not is_able:
            raise ApplicationError(ON_WINDOWS)
        return is_able

    def warm_start_capable(self) -> bool:
        return True

    def _get_version(self) -> tuple[int, ...]:
        return (*map(int, re.findall(r"\d+", metadata.version(NAME))[:3]), 0)

    def solve(
        self,
        model: Any,
        *,
        options: Mapping[str, object] | None = None,
        options_string: str = "",
        timelimit: float | None = None,
        tee: bool | None = None,
        logfile: File | None = None,
        load_solutions: bool = True,
        warmstart_file: File | None = None,
        keepfiles: bool = False,
        objective: str | None = None,
        **others: object,
    ) -> Any:
        """Returns Pyomo's `SolverResults`. The model's values are the start. Ctrl-C stops, and keeps the best."""
        self.available()
        self.result = None
        # First, so that the solver loads while the model is written.
        supervisor = None if self._server else _supervisor(os.getpid())

        from solvers.cli.keywords import read_keywords
        from solvers.formats.intake import prepare_model
        from solvers.formats.pyomo.writer import unused_with_values
        from solvers.plugin.report import Report
        from solvers.processes.interrupt import stop_on

        if unknown := sorted(others.keys() - _NEEDLESS):
            raise TypeError(f"solve() has no keyword {unknown[0]!r}; the solver's own go into options={{...}}")
        layers = (self.options, options or {}, self._options_string_to_dict(options_string), {"timelim": timelimit})
        pairs = [(name, value) for layer in layers for name, value in layer.items() if value is not None]
        chosen, is_shown = read_keywords((name, str(value)) for name, value in pairs)
        start = None if warmstart_file is None else Path(warmstart_file)
        with ExitStack() as stack:
            folder = mkdtemp(prefix="incumbent-") if keepfiles else stack.enter_context(TemporaryDirectory())
            path = prepare_model(model, Path(folder), objective=objective).path
            kept = unused_with_values(path)
            log = stack.enter_context(Path(logfile).open("w", encoding="utf-8")) if logfile else None
            interrupted = stack.enter_context(stop_on(SIGINT))
            report = Report(chosen.time_limit, interrupted, tee=is_shown if tee is None else tee, log=log)
            if supervisor:
                self.result = supervisor.run(path, chosen, report.observe, start=start, should_stop=report.should_stop)
            else:
                self.result = self._solve_remotely(path, str(model.name), chosen, start, report)
            report.conclude(self.result)
            if keepfiles:
                self.result.write(Path(folder))
                print(f"The model and its solution are kept in {folder}")
        return _in_pyomos_terms(model, self.result, kept, load=load_solutions)

    def _solve_remotely(self, path: Path, name: str, options: Options, start: Path | None, report: Report) -> Result:
        from solvers.plugin.remote import RemoteRun

        token = self._token or os.environ.get(_TOKEN_VARIABLE)
        with closing(RemoteRun(str(self._server), token, report.should_stop)) as run:
            run.start(path, options, name=name, start=start)
            print(f"Incumbent: watch this run at {run.page}", flush=True)
            return run.finish(report.observe)


def _in_pyomos_terms(model: Any, result: Result, kept: set[str], *, load: bool) -> Any:
    from solvers.formats.pyomo.results import legacy_results
    from solvers.formats.reply import Reply

    reply = Reply.of(result).without(kept)
    # Pyomo's check_optimal_termination accepts a local optimum, which a global solver must not pass off as optimal.
    return legacy_results(
        model, replace(reply, termination="feasible") if result.status == "feasible" else reply, load=load
    )


@cache
def _supervisor(owner: int) -> Supervisor:
    """One for each process, so that only a program's first solve waits for the solver to load."""
    from solvers.processes.supervisor import Supervisor

    supervisor = Supervisor()
    atexit.register(lambda: supervisor.close() if os.getpid() == owner else None)
    return supervisor
