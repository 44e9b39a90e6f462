"""Writes a model as a text .nl file (Gay, "Writing .nl Files")."""

import math
from collections.abc import Iterator
from itertools import accumulate

from benchmarks.differential.expressions import Expression, split_linear
from benchmarks.differential.model import Model

OPCODES = {
    "+": 54, "*": 2, "/": 3, "**": 5, "min": 11, "max": 12, "floor": 13, "ceil": 14, "abs": 15,
    "<": 22, "<=": 23, "==": 24, ">=": 28, ">": 29, "if": 35,
    "tanh": 37, "tan": 38, "sqrt": 39, "sinh": 40, "sin": 41, "log10": 42, "log": 43, "exp": 44, "cosh": 45, "cos": 46,
    "atanh": 47, "atan2": 48, "atan": 49, "asinh": 50, "asin": 51, "acosh": 52, "acos": 53,
}  # fmt: skip


def file_order(model: Model) -> list[int]:
    """The variables' indices, in the order that the format requires."""
    return sorted(range(len(model.variables)), key=_groups(model).__getitem__)


def _groups(model: Model) -> list[int]:
    """Nonlinear continuous, nonlinear integer, linear continuous, linear binary, other linear integer."""
    nonlinear = {j for expression in model.expressions for j in split_linear(expression)[1].variables}
    return [
        int(each.integer) if j in nonlinear else 3 if each.binary else 4 if each.integer else 2
        for j, each in enumerate(model.variables)
    ]


def nl_text(model: Model) -> str:
    order = file_order(model)
    position = {j: k for k, j in enumerate(order)}
    gradient, *jacobian = (_entries(expression, position) for expression in model.expressions)
    lines = _header(model, sum(map(len, jacobian)), len(gradient))
    for i, row in enumerate(model.rows):
        lines += [f"C{i}", *_prefix(split_linear(row.body)[1], position)]
    lines += [f"O0 {int(model.maximise)}", *_prefix(split_linear(model.objective)[1], position)]
    if model.rows:
        lines += ["r", *(_range(row.lower, row.upper) for row in model.rows)]
    lines += ["b", *(_range(model.variables[j].lower, model.variables[j].upper) for j in order)]
    counts = (sum(k in entries for entries in jacobian) for k in range(len(order) - 1))
    lines += [f"k{len(order) - 1}", *map(str, accumulate(counts))]
    for name, entries in [*((f"J{i}", each) for i, each in enumerate(jacobian)), ("G0", gradient)]:
        if entries:
            lines += [f"{name} {len(entries)}", *(f"{k} {entries[k]!r}" for k in sorted(entries))]
    return "\n".join(lines) + "\n"


def _header(model: Model, jacobian_entries: int, gradient_entries: int) -> list[str]:
    """Every row counts as nonlinear, and every nonlinear variable as being so in both the rows and the objective."""
    groups, m = _groups(model), len(model.rows)
    nonlinear = groups.count(0) + groups.count(1)
    ranges = sum(-math.inf < row.lower < row.upper < math.inf for row in model.rows)
    return [
        "g3 1 1 0",
        f" {len(groups)} {m} 1 {ranges} {sum(row.lower == row.upper for row in model.rows)}",
        f" {m if nonlinear else 0} {int(nonlinear > 0)}",
        " 0 0",
        f" {nonlinear} {nonlinear} {nonlinear}",
        " 0 0 0 1",
        f" {groups.count(3)} {groups.count(4)} {groups.count(1)} 0 0",
        f" {jacobian_entries} {gradient_entries}",
        " 0 0",
        " 0 0 0 0 0",
    ]


def _entries(expression: Expression, position: dict[int, int]) -> dict[int, float]:
    coefficients = split_linear(expression)[0]
    return {position[j]: coefficients.get(j, 0.0) for j in expression.variables}


def _prefix(expression: Expression, position: dict[int, int]) -> Iterator[str]:
    op, count = expression.op, len(expression.operands)
    if op == "number":
        yield f"n{expression.value!r}"
    elif op == "variable":
        yield f"v{position[expression.index]}"
    elif op == "+" and count == 2:
        yield "o0"
    else:
        yield f"o{OPCODES[op]}"
        if op in ("+", "min", "max"):
            yield str(count)
    for operand in expression.operands:
        yield from _prefix(operand, position)


def _range(lower: float, upper: float) -> str:
    if lower == upper:
        return f"4 {lower!r}"
    if lower == -math.inf:
        return "3" if upper == math.inf else f"1 {upper!r}"
    return f"2 {lower!r}" if upper == math.inf else f"0 {lower!r} {upper!r}"
