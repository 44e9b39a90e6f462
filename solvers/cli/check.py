"""`incumbent check`: is this point a solution of this model?"""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from solvers.cli import arguments
from solvers.cli.models import prepared_model
from solvers.cli.summary import echo_violations
from solvers.cli.text import echo_table, number


@click.command(cls=arguments.WithScriptArguments)
@arguments.files
@click.argument("solution", type=arguments.FILE)
@arguments.model
@arguments.objective
@arguments.parameters
def check(
    *,
    files: Sequence[Path],
    solution: Path,
    model: str | None,
    objective: str | None,
    parameters: Sequence[str],
    script_arguments: Sequence[str],
) -> None:
    """Check SOLUTION (JSON, .sol or CSV) on MODEL. Exits 0 if it is feasible and 1 if it is not."""
    from solvers.formats.nl import read_problem
    from solvers.formats.results import read_solution, worst_violations
    from solvers.model.check import check as check_point

    model, values = model or _solve_of(solution), arguments.parameter_values(parameters)
    with prepared_model(files, model=model, objective=objective, parameters=values, arguments=script_arguments) as path:
        problem = read_problem(path)
    point = read_solution(solution, problem)
    verdict = check_point(problem, point)
    figures = [
        ("Objective", number(problem.in_user_sense(verdict.objective))),
        ("Largest violation", f"{verdict.max_excess:.2g}"),
    ]
    echo_table(f"The solution is {'feasible' if verdict.feasible else 'infeasible'}", figures)
    if violations := worst_violations(problem, point):
        echo_violations("Worst violations", violations)
    raise click.exceptions.Exit(0 if verdict.feasible else 1)


def _solve_of(solution: Path) -> str | None:
    """The number of the script's solve that it came from, as the JSON file of its name tells."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        return str(int(json.loads(solution.with_suffix(".json").read_bytes())["solve"]["number"]))
    return None
