"""What a run found, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from solvers.cli.text import echo_table, number

if TYPE_CHECKING:
    from solvers.formats.results import Result, Violation

_MEANINGS = {
    "optimal": "optimal: proved by a relaxation",
    "feasible": "feasible: a checked solution, not proved optimal",
    "infeasible": "infeasible: proved to have no solution",
    "unbounded": "unbounded: the objective improves without limit",
    "no_solution": "no_solution: none was found, but one may exist",
}


def echo_result(result: Result) -> None:
    figures = [("Objective", result.objective), ("Bound", result.bound)]
    rows = [(label, number(value)) for label, value in figures if value is not None]
    if result.max_absolute_violation is not None:
        rows.append(("Largest violation", f"{result.max_absolute_violation:.2g}"))
    echo_table("Result", [("Status", _MEANINGS[result.status]), *rows, ("Seconds", f"{result.seconds:.2f}")])
    if result.nearest:
        echo_violations("Worst violations at the nearest point found", result.nearest.worst)
    click.echo()


def echo_violations(title: str, violations: Sequence[Violation]) -> None:
    amounts = ["undefined" if each.violation is None else f"{each.violation:.3g}" for each in violations]
    echo_table(title, [(each.kind, each.name, amount) for each, amount in zip(violations, amounts, strict=True)])
