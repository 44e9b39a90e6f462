"""A Pyomo model's named expressions, written as the objectives of a second .nl file, and their part in its own."""

import logging
import math
import re
from collections.abc import Mapping
from io import StringIO
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.numvalue import is_fixed
from pyomo.repn.plugins.nl_writer import NLWriter

from solvers.formats.pyomo.rows import PYOMO_ERRORS
from solvers.formats.pyomo.variables import components, name_of
from solvers.formats.supplement import Expressions

_UNREADABLE = re.compile(r"nan|inf|^F|InvalidNumber", re.MULTILINE)
_MOST_ATTEMPTS = 60
"""At telling the expressions that can be written from those that cannot."""


def expressions_of(model: Any, goal: Any, column: Mapping[int, int]) -> Expressions | None:
    """`column` places each variable, by its id. An expression that cannot be written has no value, and does no harm."""
    named = [each for each in components(model, pyo.Expression) if each.expr is not None]
    if not named:
        return None
    kept, written = named, _written(named)
    if written is None:
        kept = _writable(named)
        written = _written(kept)
    text, variables, order = written or ("", [], [])
    places = {id(kept[k]): place for place, k in enumerate(order) if k < len(kept)}
    return Expressions(
        names=[name_of(each) for each in named],
        nl=text,
        columns=[column.get(id(variable), -1) for variable in variables],
        objectives=[places.get(id(each), -1) for each in named],
        terms=[] if goal is None else _terms(goal.expr, {id(each): k for k, each in enumerate(named)}),
    )


def _written(named: list[Any]) -> tuple[str, list[Any], list[int]] | None:
    """The file, its variables, and which of the expressions each of its objectives is."""
    flat, stream = pyo.ConcreteModel(), StringIO()
    # The writer refuses a model without variables, which these may be.
    flat.spare = pyo.Var()
    bodies = [*named, flat.spare]
    try:
        with LoggingIntercept(StringIO(), "pyomo", logging.ERROR):
            flat.goals = pyo.Objective(range(len(bodies)), rule=lambda _, k: bodies[k])
            info = NLWriter().write(flat, stream, linear_presolve=False, scale_model=False)
    except PYOMO_ERRORS:
        return None
    text = re.sub(r"\s*#.*", "", stream.getvalue())
    return None if _UNREADABLE.search(text) else (text, info.variables, [goal.index() for goal in info.objectives])


def _writable(named: list[Any]) -> list[Any]:
    doubtful, kept, attempts = [named], [], 0
    while doubtful and attempts < _MOST_ATTEMPTS:
        group = doubtful.pop(0)
        for half in (group[: len(group) // 2], group[len(group) // 2 :]) if len(group) > 1 else ():
            attempts += 1
            if _written(half):
                kept += half
            else:
                doubtful.append(half)
    return kept


def _terms(objective: Any, place: Mapping[int, int]) -> list[tuple[int, float]]:
    """The outermost named expressions of the sum. One that is the whole objective gives way to its own, if any."""
    try:
        terms, is_whole = _summands(objective, place)
        while is_whole and len(terms) == 1:
            [(total, weight)] = terms
            parts, is_whole = _summands(total.expr, place)
            if not parts:
                break
            terms = [(part, weight * factor) for part, factor in parts]
    except PYOMO_ERRORS:
        return []
    return [(place[id(term)], weight) for term, weight in terms if math.isfinite(weight)]


def _summands(expression: Any, place: Mapping[int, int]) -> tuple[list[tuple[Any, float]], bool]:
    """The named expressions in a sum, with their factors, and whether there is nothing else in it."""
    terms, is_whole, pending = [], True, [(expression, 1.0)]
    while pending:
        node, weight = pending.pop()
        if id(node) in place:
            terms.append((node, weight))
        elif parts := _linear_parts(node):
            pending += [(part, weight * factor) for part, factor in reversed(parts)]
        else:
            is_whole = False
    return terms, is_whole


def _linear_parts(node: Any) -> list[tuple[Any, float]]:
    if isinstance(node, numeric_expr.LinearExpression | numeric_expr.MonomialTermExpression):
        return []
    if isinstance(node, numeric_expr.SumExpression):
        return [(part, 1.0) for part in node.args]
    if isinstance(node, numeric_expr.NegationExpression):
        return [(node.args[0], -1.0)]
    if isinstance(node, numeric_expr.ProductExpression):
        for factor, part in (node.args, node.args[::-1]):
            if is_fixed(factor):
                return [(part, float(pyo.value(factor)))]
    if isinstance(node, numeric_expr.DivisionExpression) and is_fixed(node.args[1]):
        return [(node.args[0], 1 / float(pyo.value(node.args[1])))]
    return []
