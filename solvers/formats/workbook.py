"""A result as an Excel workbook: a summary, and a sheet for each component with a column for each of its sets."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.formats.results import Result
from solvers.formats.spreadsheet import Cell, Sheet, write_workbook
from solvers.model.annotations import Kind
from solvers.model.arrays import Floats
from solvers.model.components import Component, components
from solvers.model.evaluation import breakdown, denoised
from solvers.model.problem import Problem

_MOST_SHEETS = 100
"""Of indexed components. The others are listed by their full names, with the scalars."""
_LISTS: dict[Kind, str] = {"variable": "Variables", "constraint": "Constraints", "expression": "Expressions"}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9]\d{0,14}")
_STATUSES = {
    "optimal": "Optimal, with a proof",
    "feasible": "Feasible, not proved optimal",
    "infeasible": "Infeasible, with a proof",
    "unbounded": "Unbounded, with a proof",
    "no_solution": "No solution was found, but one may exist",
}
_LOCAL = "Local: the change in the objective for each unit by which a side or bound rises, with the integers fixed."


class _Listing(NamedTuple):
    """Everything of one kind, by position."""

    names: Sequence[str]
    columns: dict[str, list[float | None]]


def workbook(problem: Problem, result: Result, title: str) -> bytes:
    """Noise such as 3e-9 is written as 0. The other result files have the exact values."""
    x = np.array(list(result.variables.values())) if result.variables else None
    sheets = [Sheet("Summary", list(_summary(problem, result, title, x)), heading=False), *_explanations(result)]
    if x is not None:
        sheets += [*_component_sheets(problem, result, x), *_alternatives(problem, result)]
    write_workbook(sheets, file := io.BytesIO())
    return file.getvalue()


def _summary(problem: Problem, result: Result, title: str, x: Floats | None) -> Iterator[Sequence[Cell]]:
    yield from (("Run", title), ("Status", _STATUSES[result.status]))
    yield "Sense", "Maximise" if problem.sense == "max" else "Minimise"
    parts = None if x is None else breakdown(problem, x)
    if parts:
        yield "Objective", result.objective, parts.units, parts.doc
        yield from ((f"of which {term.name}", term.contribution, parts.units, term.doc) for term in parts.terms)
        if parts.terms and parts.remainder:
            yield "of which the rest", parts.remainder, parts.units
    figures = (
        ("Bound", result.bound),
        ("Largest violation", result.max_absolute_violation),
        ("Seconds", round(result.seconds, 2)),
        ("Variables", result.variable_count),
        ("Constraints", result.constraint_count),
        ("Duals", _LOCAL if result.duals else None),
    )
    yield from (figure for figure in figures if figure[1] is not None)
    if result.relaxation:
        yield "Relaxation", "Proved to be the least" if result.relaxation.least else "The least that was found"
    if result.conflict:
        yield "Conflict", "Irreducible" if result.conflict.irreducible else "Not shown to be irreducible"


def _explanations(result: Result) -> Iterator[Sheet]:
    rows: list[Sequence[Cell]]
    if result.relaxation:
        rows = [(c.kind, c.name, c.side, c.old, c.new, c.amount) for c in result.relaxation.changes]
        yield Sheet("Relaxation", [("Kind", "Name", "Side", "From", "To", "Change"), *rows])
    if conflict := result.conflict:
        rows = [("constraint", name) for name in conflict.constraints]
        rows += [("bound", name, side) for name, side in zip(conflict.bounds, conflict.sides, strict=True)]
        yield Sheet("Conflict", [("Kind", "Name", "Side"), *rows])


def _component_sheets(problem: Problem, result: Result, x: Floats) -> list[Sheet]:
    listings, parts = _listings(problem, result, x), components(problem)
    indexed = [part for part in parts if part.sets][:_MOST_SHEETS]
    sheets, contents = [], list[Sequence[Cell]]()
    for kind, name in _LISTS.items():
        for part in (part for part in indexed if part.kind == kind):
            sheets.append(Sheet(part.name, _indexed_rows(part, listings[kind])))
            contents.append((part.name, kind, ", ".join(part.sets), len(part.positions), part.units, part.doc))
        if others := [part for part in parts if part.kind == kind and part not in indexed]:
            sheets.append(Sheet(name, _listed_rows(others, listings[kind])))
    heading = ("Component", "Kind", "Sets", "Entries", "Units", "Description")
    return [Sheet("Components", [heading, *contents]), *sheets] if contents else sheets


def _listings(problem: Problem, result: Result, x: Floats) -> dict[Kind, _Listing]:
    clean, rows = denoised(problem, x), problem.rows
    variables = {"Value": _cells(clean.variables), "Lower": _cells(problem.lower), "Upper": _cells(problem.upper)}
    constraints = {"Value": _cells(clean.bodies), "Lower": _cells(rows.lower), "Upper": _cells(rows.upper)}
    if result.reduced_costs:
        variables["Reduced cost (local)"] = list(result.reduced_costs.values())
    if result.duals:
        constraints["Dual (local)"] = [result.duals[name] for name in problem.row_names]
    names = problem.annotations.expression_names
    return {
        "variable": _Listing(problem.variable_names, variables),
        "constraint": _Listing(problem.row_names, constraints),
        "expression": _Listing(names, {"Value": [result.expressions.get(name) for name in names]}),
    }


def _indexed_rows(part: Component, listing: _Listing) -> list[Sequence[Cell]]:
    positions = part.positions.tolist()
    index = [_picked(_typed(labels), codes) for labels, codes in zip(part.labels, part.codes.T.tolist(), strict=True)]
    headings = [f"Value ({part.units})" if name == "Value" and part.units else name for name in listing.columns]
    values = [_picked(column, positions) for column in listing.columns.values()]
    return [(*part.sets, *headings), *zip(*index, *values, strict=True)]


def _listed_rows(parts: Iterable[Component], listing: _Listing) -> list[Sequence[Cell]]:
    columns = listing.columns
    rows = [
        (listing.names[k], *(column[k] for column in columns.values()), part.units, part.doc)
        for part in parts
        for k in part.positions.tolist()
    ]
    return [("Name", *columns, "Units", "Description"), *rows]


def _alternatives(problem: Problem, result: Result) -> Iterator[Sheet]:
    """Side by side, with only the variables in which they differ."""
    if len(found := result.alternatives) < 2:
        return
    table = np.array([denoised(problem, np.array(list(each.variables.values()))).variables for each in found])
    differs = ~np.isclose(table, table[0], rtol=1e-6, atol=0.0).all(axis=0)
    order = np.concatenate([part.positions for part in components(problem) if part.kind == "variable"])
    rows = [(problem.variable_names[j], *table[:, j].tolist()) for j in order[differs[order]].tolist()]
    heading = ("Name", "Best", *(f"Alternative {k}" for k in range(2, len(found) + 1)))
    yield Sheet("Alternatives", [heading, ("Objective", *(each.objective for each in found)), *rows])


def _typed(labels: Sequence[str]) -> Sequence[Cell]:
    """A set of whole numbers sorts and charts as numbers. `007` and `1e3` stay text."""
    return list(map(int, labels)) if all(map(_WHOLE_NUMBER.fullmatch, labels)) else labels


def _picked(values: Sequence[Any], places: list[int]) -> list[Any]:
    return [values[place] for place in places]


def _cells(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in (values + 0.0).tolist()]
