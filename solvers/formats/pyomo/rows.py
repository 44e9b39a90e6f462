"""Every kind of Pyomo constraint as plain rows, without changing the model or adding variables to it.

Pyomo's own transformations do both, and big-M needs finite bounds and evaluates a disjunct's functions where it is
not chosen. Here a conditional row is an `Expr_if`, which the solver lowers once it knows the bounds.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity

from solvers.formats.pyomo.logic import Logic
from solvers.formats.pyomo.variables import components, fixed_truth, linked_booleans, name_of
from solvers.model.errors import InputError

PYOMO_ERRORS = (ValueError, TypeError, KeyError, ArithmeticError, RuntimeError, AttributeError, PyomoException)


class Row(NamedTuple):
    name: str
    lower: float | None
    body: Any
    upper: float | None


def rows_of(model: Any, logic: Logic) -> Iterator[Row]:
    """The model's active constraints, then those of its disjuncts, outer ones first, then its fixed Booleans."""
    scopes: list[tuple[Any, Any]] = [(model, None)]
    for block, switch in scopes:
        for row in _own_rows(block, logic):
            yield row if switch is None else _only_if(switch, row)
        for disjunction in _active(block, Disjunction):
            yield from _choice(disjunction, switch)
        for disjunct in _active(block, Disjunct):
            scopes.append((disjunct, disjunct.binary_indicator_var))
            if switch is not None:
                yield Row(name_of(disjunct), None, disjunct.binary_indicator_var - switch, 0)
    yield from _fixed_booleans(model)


def _fixed_booleans(model: Any) -> Iterator[Row]:
    """Each holds its binary to its value. If that is fixed the other way, the row is false and names the Boolean."""
    for boolean, binary in linked_booleans(model):
        if boolean.fixed and not (binary.fixed and binary.value == boolean.value):
            value = int(fixed_truth(boolean))
            yield Row(name_of(boolean), value, binary, value)


def _active(block: Any, ctype: Any) -> list[Any]:
    return list(block.component_data_objects(ctype, active=True))


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except PYOMO_ERRORS as error:
        raise InputError(f"in {name}: {' '.join(str(error).split())}") from error


def _own_rows(block: Any, logic: Logic) -> Iterator[Row]:
    variables: dict[int, Any] = {}
    for constraint in _active(block, pyo.Constraint):
        with blaming(f"constraint {(name := name_of(constraint))}"):
            row = Row(name, *constraint.to_bounded_expression(True))
        # The transformation mpec.nl leaves only this mark of a complementarity condition.
        if hasattr(constraint, "_complementarity"):
            variables = variables or {id(variable): variable for variable in components(block.model(), pyo.Var)}
            partner = variables[constraint._vid]
            yield from _complemented(name, row.body, partner.lb, partner, partner.ub)
        elif row.lower is not None or row.upper is not None:
            yield row
    for constraint in _active(block, pyo.LogicalConstraint):
        with blaming(f"constraint {(name := name_of(constraint))}"):
            row = _from_relation(name, logic.relation(constraint.expr))
        yield row
    for condition in _active(block, Complementarity):
        with blaming(f"condition {(name := name_of(condition))}"):
            rows = list(_complementarity(name, condition))
        yield from rows


def _from_relation(name: str, relation: Any) -> Row:
    if isinstance(relation, bool):
        # Pyomo refuses a constraint on plain numbers.
        truth = pyo.Param(initialize=int(relation), mutable=True)
        truth.construct()
        return Row(name, 1, truth, None)
    constraint = pyo.Constraint(expr=relation)
    constraint.construct()
    return Row(name, *constraint.to_bounded_expression(True))


def _only_if(switch: Any, row: Row) -> Row:
    satisfying = row.upper if row.lower is None else row.lower
    if row.lower is not None and row.upper is not None and row.lower > row.upper:
        return Row(row.name, None, switch, 0)
    return row._replace(body=pyo.Expr_if(switch >= 1, row.body, satisfying))


def _choice(disjunction: Any, switch: Any) -> Iterator[Row]:
    chosen = sum(disjunct.binary_indicator_var for disjunct in disjunction.disjuncts)
    name, upper = name_of(disjunction), 1 if disjunction.xor else None
    row = Row(name, 1, chosen, upper)
    if switch is None:
        yield row
    elif all(disjunct.parent_block() is switch.parent_block() for disjunct in disjunction.disjuncts):
        yield Row(name, 0, chosen - switch, 0 if disjunction.xor else None)
    else:
        yield _only_if(switch, row)


def _complementarity(name: str, condition: Any) -> Iterator[Row]:
    sides = [condition._canonical_expression(side) for side in condition._args]
    if equation := next((side for side in sides if len(side) == 2), None):
        yield Row(name, 0, equation[1] - equation[0], 0)
        return
    first, second = (_slacks(*side) for side in sides)
    if len(first) + len(second) != 2:
        raise ValueError("a complementarity condition needs exactly two finite bounds")
    yield from (Row(name, 0, slack, None) for slack in first + second)
    if len(first) == 1:
        yield _not_both_positive(name, first[0], second[0])
    else:
        ranged, free = sides if first else sides[::-1]
        yield from _complemented(name, free[1], *ranged)


def _complemented(name: str, body: Any, lower: Any, partner: Any, upper: Any) -> Iterator[Row]:
    """The body can be positive only where its partner is at `lower`, and negative only where it is at `upper`."""
    for end, sign in ((lower, 1), (upper, -1)):
        if end is None:
            yield Row(name, None, sign * body, 0)
        else:
            yield _not_both_positive(name, sign * (partner - end), sign * body)


def _not_both_positive(name: str, a: Any, b: Any) -> Row:
    return Row(name, None, pyo.Expr_if(a <= b, a, b), 0)


def _slacks(lower: Any, body: Any, upper: Any) -> list[Any]:
    ends = ((lower, 1), (upper, -1))
    return [sign * (body - end) for end, sign in ends if end is not None and not _is_infinite(end)]


def _is_infinite(end: Any) -> bool:
    return math.isinf(pyo.value(end, exception=False) or 0.0)
