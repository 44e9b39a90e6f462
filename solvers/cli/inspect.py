"""`incumbent inspect`: what kind of model is this, and what might make it hard?"""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from solvers.cli import arguments
from solvers.cli.models import prepared_model
from solvers.cli.text import echo_table, printable
from solvers.processes.supervisor import Supervisor

if TYPE_CHECKING:
    from solvers.analysis.inspection import Inspection, Sparsity

_PICTURE_LINES = 22


@click.command(cls=arguments.WithScriptArguments)
@arguments.files
@arguments.model
@arguments.objective
@arguments.parameters
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def inspect(
    *,
    files: Sequence[Path],
    model: str | None,
    objective: str | None,
    parameters: Sequence[str],
    script_arguments: Sequence[str],
    as_json: bool,
) -> None:
    """Describe MODEL: sizes, class, operators, convexity, sparsity, and warnings."""
    values = arguments.parameter_values(parameters)
    preparation = prepared_model(files, model=model, objective=objective, parameters=values, arguments=script_arguments)
    with Supervisor() as supervisor, preparation as path:
        found = supervisor.inspect(path)
    if as_json:
        click.echo(json.dumps(found.to_json()))
        return
    echo_table(path.stem, _facts(found))
    if found.sparsity.cells:
        echo_table("Sparsity (constraints down, variables across; # nonlinear, o linear)", _picture(found.sparsity))
    for warning in found.warnings:
        click.echo("\n" + click.wrap_text(f"Warning: {printable(warning)}"))


def _facts(found: Inspection) -> list[tuple[str, str]]:
    kinds = f"{found.binaries:,} binary, {found.integers:,} other integer, {found.nonlinear_variables:,} nonlinear"
    rows = f"{found.equalities:,} equalities, {found.nonlinear_constraints:,} nonlinear"
    special = [("Ordered sets", found.ordered_sets), ("Complementarities", found.complementarities)]
    cover = f"{'' if found.cover_is_minimum else 'at most '}{found.cover_size:,}"
    return [
        ("Class", f"{found.model_class}, {'maximise' if found.sense == 'max' else 'minimise'}"),
        ("Variables", f"{found.variables:,} ({kinds})"),
        ("Constraints", f"{found.constraints:,} ({rows})"),
        *((label, f"{count:,}") for label, count in special if count),
        ("Nonzeros", f"{found.nonzeros:,}"),
        ("Operators", ", ".join(f"{name} ({count:,})" for name, count in found.operators.items()) or "none"),
        ("Convexity", "convex, apart from integrality" if found.convex else "not proved convex"),
        ("Minimum cover", f"{cover} (variables to fix to leave a linear problem)"),
    ]


def _picture(sparsity: Sparsity) -> list[list[str]]:
    step = math.ceil(sparsity.height / _PICTURE_LINES)
    marks: Counter[tuple[int, int]] = Counter()
    for row, column, _, nonlinear in sparsity.cells:
        marks[row // step, column] = max(marks[row // step, column], 2 if nonlinear else 1)
    lines = range(math.ceil(sparsity.height / step))
    return [["".join(".o#"[marks[line, column]] for column in range(sparsity.width))] for line in lines]
