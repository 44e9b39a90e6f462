"""`incumbent solve`: search with a live display, and write the four result files."""

from collections.abc import Sequence
from pathlib import Path
from signal import SIGINT, SIGTERM
from typing import Any

import click

from solvers.cli import arguments
from solvers.cli.arguments import DEFAULTS
from solvers.cli.models import asking_for_flags, prepared_model
from solvers.cli.searching import remove_earlier_solves, require_writable, search_into
from solvers.cli.summary import echo_result
from solvers.pipeline.options import Options
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor

_MAX_SOLVES = 1000
_TOTAL_SECONDS, _TOTAL_LIMITS = 3600.0, 10


@click.command(cls=arguments.WithScriptArguments)
@arguments.files
@click.option("--pipeline", default=DEFAULTS.pipeline, help="A preset, or heuristics joined by commas.")
@click.option("--time-limit", default=DEFAULTS.time_limit, help="In seconds, for each solve.")
@click.option("--stall", type=float, metavar="SECONDS", help="End once the best solution has stood for this long.")
@click.option("--gap", type=float, metavar="FRACTION", help="End once the bound is this near, such as 0.01 for 1%.")
@click.option("--alternatives", default=0, metavar="N", help="Keep up to N solutions that really differ.")
@click.option("--seed", default=DEFAULTS.seed, help="For the random choices.")
@arguments.workers(default=DEFAULTS.workers)
@arguments.settings
@click.option("--start", type=arguments.FILE, help="A solution to start from: JSON, .sol or CSV.")
@arguments.model
@arguments.objective
@arguments.parameters
@click.option("--fix", "fixed", multiple=True, metavar="NAME=VALUE", help="Fix a variable. Repeatable.")
@click.option("--bound", "bounded", multiple=True, metavar="NAME=LOW:HIGH", help="Narrow its bounds. Repeatable.")
@click.option("--first-solve", is_flag=True, help="End a script at its first solve.")
@click.option("--say-optimal", is_flag=True, help="Tell a script that any solution is optimal.")
@click.option("--max-solves", default=_MAX_SOLVES, help="End a script that asks for more solves.")
@click.option(
    "--total-time",
    type=float,
    metavar="SECONDS",
    help=f"For a script with all its solves.  [default: {_TOTAL_SECONDS:g}, or {_TOTAL_LIMITS} time limits if more]",
)
@click.option("--out", type=arguments.FOLDER, help="The folder for the results.  [default: MODEL-results]")
def solve(
    *,
    files: Sequence[Path],
    settings: Sequence[str],
    start: Path | None,
    model: str | None,
    objective: str | None,
    parameters: Sequence[str],
    fixed: Sequence[str],
    bounded: Sequence[str],
    first_solve: bool,
    say_optimal: bool,
    max_solves: int,
    total_time: float | None,
    script_arguments: Sequence[str],
    out: Path | None,
    **of_search: Any,
) -> None:
    """Solve MODEL: an .nl file, or a Pyomo script or notebook, which runs to its end with Incumbent as its solver.

    What follows `--` goes to the script. Ctrl-C stops, and keeps the best solution.
    """
    options = Options(settings=arguments.assignments(settings), **of_search)
    choices: dict[str, Any] = {
        "model": model,
        "objective": objective,
        "arguments": script_arguments,
        "parameters": arguments.parameter_values(parameters),
        "bounds": arguments.variable_bounds(fixed, bounded),
    }
    if total_time is None:
        total_time = max(_TOTAL_SECONDS, _TOTAL_LIMITS * options.time_limit)
    with Supervisor() as supervisor, asking_for_flags():
        from solvers.cli.script import ScriptCommand
        from solvers.formats.bundle import with_folders_opened
        from solvers.formats.intake import holds_script
        from solvers.formats.script.invocation import Invocation

        invocation = Invocation(
            first_solve=first_solve, say_optimal=say_optimal, max_solves=max_solves, total_seconds=total_time, **choices
        )
        if holds_script(supplied := with_folders_opened(files), model, confined=False):
            with supervisor.series() as series:
                ScriptCommand(series, options, start, out).run(supplied, invocation)
            return
        with prepared_model(supplied, **choices) as path, stop_on(SIGINT, SIGTERM) as interrupted:
            out = out or Path(f"{path.stem}-results")
            require_writable(out)
            result = search_into(out, supervisor, path, options, start=start, should_stop=interrupted)
            remove_earlier_solves(out)
    echo_result(result)
    click.echo(f"Wrote solution.json, solution.sol, solution.csv and events.jsonl to {out}")
