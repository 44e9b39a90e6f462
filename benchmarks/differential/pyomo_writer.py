"""Writes a model as a standalone Pyomo script."""

import math

from benchmarks.differential.expressions import COMPARISONS, Expression
from benchmarks.differential.model import Model

_MISSING = ("min", "max", "atan2")
_INFIX = ("+", "*", "/", "**", *COMPARISONS)


def fits_pyomo(model: Model) -> bool:
    return not any(node.op in _MISSING for expression in model.expressions for node in expression.nodes())


def pyomo_text(model: Model) -> str:
    lines = ["import pyomo.environ as pyo", "", "model = pyo.ConcreteModel()"]
    for j, each in enumerate(model.variables):
        domain = "domain=pyo.Integers, " if each.integer else ""
        lines.append(f"x{j} = model.x{j} = pyo.Var({domain}bounds=({_side(each.lower)}, {_side(each.upper)}))")
    for i, row in enumerate(model.rows):
        body = infix(row.body)
        relation = (
            f"{body} == {row.lower!r}"
            if row.lower == row.upper
            else f"({_side(row.lower)}, {body}, {_side(row.upper)})"
        )
        lines.append(f"model.row{i} = pyo.Constraint(expr={relation})")
    sense = ", sense=pyo.maximize" if model.maximise else ""
    return "\n".join([*lines, f"model.objective = pyo.Objective(expr={infix(model.objective)}{sense})", ""])


def infix(expression: Expression) -> str:
    op, operands = expression.op, expression.operands
    if op == "number":
        return repr(expression.value).removesuffix(".0")
    if op == "variable":
        return f"x{expression.index}"
    if op in _INFIX:
        return f" {op} ".join(f"({infix(each)})" if _needs_brackets(each, op) else infix(each) for each in operands)
    name = "pyo.Expr_if" if op == "if" else op if op in ("abs", *_MISSING) else f"pyo.{op}"
    return f"{name}({', '.join(map(infix, operands))})"


def _needs_brackets(operand: Expression, op: str) -> bool:
    if operand.op == "number":
        return op == "**" and operand.value < 0
    return operand.op in _INFIX and op not in ("+", *COMPARISONS)


def _side(value: float) -> str:
    return repr(value) if math.isfinite(value) else "None"
