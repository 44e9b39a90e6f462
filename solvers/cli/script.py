"""`incumbent solve` for a script: answers each of its solves, and keeps their results and its outputs."""

import json
import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from signal import SIGINT, SIGTERM
from tempfile import TemporaryDirectory

import click

from solvers.cli.searching import RESULT_FILES, remove_earlier_solves, require_writable, search_into
from solvers.cli.summary import echo_result
from solvers.cli.text import echo_if_heard, echo_table, number, printable
from solvers.formats.intake import run_script
from solvers.formats.results import Result
from solvers.formats.script.calls import ScriptRun, SolveCall, main_solve
from solvers.formats.script.invocation import Invocation
from solvers.formats.script.outputs import Output
from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.pipeline.script_options import options_for
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor

_MAX_NAMED_OUTPUTS = 10


class ScriptCommand:
    """After each solve, the folder holds the files of the main solve so far."""

    def __init__(self, supervisor: Supervisor, options: Options, start: Path | None, out: Path | None) -> None:
        self._supervisor, self._options, self._start, self._given_out = supervisor, options, start, out
        self._calls: list[SolveCall] = []
        self._outputs: dict[str, Output] = {}
        self._start_refusal: InputError | None = None
        self._has_started = False
        self._out = Path()

    def run(self, files: Sequence[Path], invocation: Invocation) -> None:
        with TemporaryDirectory(prefix="incumbent-") as name, stop_on(SIGINT, SIGTERM) as interrupted:
            # It may lie among the results that are about to be replaced.
            self._start = self._start and Path(shutil.copy(self._start, name))
            run = run_script(
                files,
                Path(name) / "run",
                lambda call: self._solve(call, invocation.model, interrupted),
                invocation,
                confined=False,
                in_place=True,
                on_print=_echo_printed,
                on_output=lambda output: self._outputs.update({output.name: output}),
                should_stop=interrupted,
            )
            if run.main is None:
                raise click.Abort
            kept = [self._keep(output) for output in self._outputs.values()]
            result = self._conclude(run, run.main)
        several = f", each solve's to {self._out / 'solves'}" if len(run.calls) > 1 else ""
        echo_result(result, f"Result: solve {run.main.number} of {len(run.calls)}" if several else "Result")
        click.echo(f"Wrote solution.json, solution.sol, solution.csv and events.jsonl to {self._out}{several}")
        if kept:
            more = f" and {len(kept) - _MAX_NAMED_OUTPUTS} more" if len(kept) > _MAX_NAMED_OUTPUTS else ""
            click.echo(printable(f"Kept {', '.join(kept[:_MAX_NAMED_OUTPUTS])}{more} in {self._out / 'outputs'}"))
        self._warn(run)
        if self._start_refusal and not self._has_started and run.end != "stopped":
            raise self._start_refusal

    def _solve(self, call: SolveCall, model: str | None, should_stop: Callable[[], bool]) -> Result:
        if call.number == 1:
            self._out = self._given_out or Path(f"{call.path.stem}-results")
            require_writable(self._out)
        elif call.number == 2:
            _copy_result(self._out, self._folder_of(1))
        if call.line is not None or call.number > 1:
            size = (
                f"{call.free_variables:,} variables ({call.free_integers:,} integer), {call.constraints:,} constraints"
            )
            echo_if_heard(printable(f"Solve {call.number}, at {call.place}: {size}"))
        folder = self._out if call.number == 1 else self._folder_of(call.number)
        result = self._search(call, folder, should_stop)
        shutil.rmtree(call.path.parent)
        self._calls.append(call)
        if call.number == 1:
            remove_earlier_solves(self._out)
        elif main_solve(self._calls, model) is call:
            _copy_result(folder, self._out)
        return result

    def _search(self, call: SolveCall, folder: Path, should_stop: Callable[[], bool]) -> Result:
        """The start goes to each solve that it fits."""
        search = (folder, self._supervisor, call.path, options_for(call, self._options))
        if self._start:
            try:
                result = search_into(*search, start=self._start, should_stop=should_stop)
            except InputError as refusal:
                if call.line is None and not self._has_started:
                    raise
                self._start_refusal = refusal
                echo_if_heard(printable(f"The start is not used for solve {call.number}: {refusal}"), err=True)
            else:
                self._has_started = True
                return result
        return search_into(*search, start=None, should_stop=should_stop)

    def _conclude(self, run: ScriptRun, main: SolveCall) -> Result:
        """Only now is it known how many solves there are."""
        if len(run.calls) == 1:
            remove_earlier_solves(self._out)
            return _read_result(self._out)
        rows = [("Solve", "At", "Variables", "Integers", "Status", "Objective", "")]
        for call in run.calls:
            result = replace(_read_result(self._folder_of(call.number)), solve=call.record(len(run.calls)))
            result.write(self._folder_of(call.number))
            sizes = f"{call.free_variables:,}", f"{call.free_integers:,}"
            mark = "main" if call.number == main.number else ""
            rows.append((str(call.number), call.place, *sizes, result.status, number(result.objective), mark))
        _copy_result(self._folder_of(main.number), self._out)
        echo_table("Solves", rows)
        return _read_result(self._out)

    def _keep(self, output: Output) -> str:
        target = self._out / "outputs" / output.name
        target.parent.mkdir(parents=True, exist_ok=True)
        if output.kind != "plotly":
            shutil.copyfile(output.path, target)
            return output.name
        import plotly.io

        figure = json.loads(output.path.read_bytes())
        plotly.io.write_html(figure, target.with_suffix(".html"), include_plotlyjs="directory", validate=False)
        return target.with_suffix(".html").name

    def _warn(self, run: ScriptRun) -> None:
        count = f"{len(run.calls):,} solve{'s' * (len(run.calls) > 1)}"
        endings = {
            "error": [f"The script failed after {count}: {run.error}"],
            "cap": [f"{run.error}. --max-solves and --total-time raise the caps."],
            "stopped": [f"The script was stopped after {count}."],
        }
        for warning in (*run.warnings, *endings.get(run.end, ())):
            echo_if_heard(printable(f"Warning: {warning}"), err=True)

    def _folder_of(self, solve: int) -> Path:
        return self._out / "solves" / str(solve)


def _read_result(folder: Path) -> Result:
    return Result.from_json((folder / "solution.json").read_text(encoding="utf-8"))


def _copy_result(source: Path, target: Path) -> None:
    """Each file whole or not at all."""
    target.mkdir(parents=True, exist_ok=True)
    for name in RESULT_FILES:
        Path(shutil.copyfile(source / name, target / f"{name}.partial")).replace(target / name)


def _echo_printed(text: str) -> None:
    """A progress bar returns to the start of its line."""
    echo_if_heard("\r".join(map(printable, text.split("\r"))), err=True, nl=False)
