"""What a run found, in words."""

from __future__ import annotations

from collections.abc import Sequence
from math import isclose
from typing import TYPE_CHECKING

import click

from solvers.cli.text import echo_table, number, printable

if TYPE_CHECKING:
    from solvers.formats.findings import Conflict, Relaxation
    from solvers.formats.results import Alternative, Result, Violation

_MEANINGS = {
    "optimal": "optimal: proved by a relaxation",
    "feasible": "feasible: a checked solution, not proved optimal",
    "infeasible": "infeasible: proved to have no solution",
    "unbounded": "unbounded: the objective improves without limit",
    "no_solution": "no_solution: none was found, but one may exist",
}
_REASONS = {
    "time_limit": "at the time limit",
    "stall": "when its best solution had stood for long enough",
    "gap": "when the gap was small enough",
    "stopped": "when it was stopped",
    "exhausted": "when its heuristics had nothing left to try",
}
_MAX_LISTED = 30


def echo_result(result: Result, title: str = "Result") -> None:
    figures = [("Objective", result.objective), ("Bound", result.bound)]
    rows = [(label, number(value)) for label, value in figures if value is not None]
    if result.max_absolute_violation is not None:
        rows.append(("Largest violation", f"{result.max_absolute_violation:.2g}"))
    if result.reason in _REASONS:
        rows.append(("The search ended", _REASONS[result.reason]))
    echo_table(title, [("Status", _MEANINGS[result.status]), *rows, ("Seconds", f"{result.seconds:.2f}")])
    if result.weak_bound:
        click.echo("\n" + click.wrap_text(printable(result.weak_bound)))
    if len(result.alternatives) > 1:
        _echo_alternatives(result.alternatives)
    if result.conflict:
        _echo_conflict(result.conflict)
    if result.relaxation:
        _echo_relaxation(result.relaxation)
    if result.nearest:
        echo_violations("Worst violations at the nearest point found", result.nearest.worst)
    click.echo()


def _echo_alternatives(alternatives: Sequence[Alternative]) -> None:
    best = alternatives[0].variables
    rows = [("", "Objective", "Variables that differ from the best")]
    for rank, each in enumerate(alternatives, 1):
        differing = [name for name, value in each.variables.items() if _differ(value, best[name])]
        more = f" and {len(differing) - 4:,} more" if len(differing) > 4 else ""
        rows.append((str(rank), number(each.objective), ", ".join(differing[:4]) + more))
    echo_table("Alternatives", rows)


def _differ(a: float, b: float) -> bool:
    return not isclose(a, b, rel_tol=1e-6, abs_tol=1e-6)


def _echo_conflict(conflict: Conflict) -> None:
    rows = [("constraint", name) for name in conflict.constraints]
    sides = {"lower": "lower bound of", "upper": "upper bound of", "both": "bounds of"}
    rows += [(sides[side], name) for name, side in zip(conflict.bounds, conflict.sides, strict=True)]
    extent = "without any one of them, the rest can" if conflict.irreducible else "fewer may suffice"
    _echo_list(f"Conflict: these cannot hold together; {extent}", rows)


def _echo_relaxation(relaxation: Relaxation) -> None:
    rows = [
        (
            each.kind,
            each.name,
            f"{each.side} {'side' if each.kind == 'constraint' else 'bound'}",
            f"from {each.old:.6g} to {each.new:.6g}",
            f"by {abs(each.amount):.3g}",
        )
        for each in relaxation.changes
    ]
    _echo_list(f"{'The least' if relaxation.least else 'A'} relaxation that gives a solution", rows)


def _echo_list(title: str, rows: Sequence[Sequence[str]]) -> None:
    echo_table(title, rows[:_MAX_LISTED])
    if len(rows) > _MAX_LISTED:
        click.echo(f"  and {len(rows) - _MAX_LISTED:,} more")


def echo_violations(title: str, violations: Sequence[Violation]) -> None:
    amounts = ["undefined" if each.violation is None else f"{each.violation:.3g}" for each in violations]
    echo_table(title, [(each.kind, each.name, amount) for each, amount in zip(violations, amounts, strict=True)])
