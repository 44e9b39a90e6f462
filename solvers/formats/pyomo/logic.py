"""Pyomo's logical expressions as algebra, which its .nl writer can write."""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import logical_expr as logical
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from solvers.formats.pyomo.variables import fixed_truth, name_of
from solvers.model.errors import InputError


def _differ(*items: Any) -> Any:
    return sum(_number(a == b) for a, b in combinations(items, 2)) <= 0


# Each takes numbers, with 0 and 1 for truth values, and gives a relation or a number.
_MEANINGS: dict[type, Any] = {
    logical.NotExpression: lambda a: 1 - a,
    logical.AndExpression: lambda *items: sum(items) >= len(items),
    logical.OrExpression: lambda *items: sum(items) >= 1,
    logical.XorExpression: lambda a, b: a + b == 1,
    logical.EquivalenceExpression: lambda a, b: a - b == 0,
    logical.ImplicationExpression: lambda a, b: a - b <= 0,
    logical.ExactlyExpression: lambda count, *items: sum(items) - count == 0,
    logical.AtMostExpression: lambda count, *items: sum(items) - count <= 0,
    logical.AtLeastExpression: lambda count, *items: sum(items) - count >= 0,
    logical.AllDifferentExpression: _differ,
    logical.CountIfExpression: lambda *items: sum(items),
}


class Logic:
    """Translates expressions, giving each Boolean variable a binary one."""

    def __init__(self) -> None:
        self.stand_ins: dict[int, tuple[str, Any]] = {}
        """By the id of a Boolean variable without a binary of its own: its name, and the binary made for it."""

    def binary(self, boolean: Any) -> Any:
        if (associated := boolean.get_associated_binary()) is not None:
            return associated
        if id(boolean) not in self.stand_ins:
            binary = pyo.Var(domain=pyo.Binary, name=name_of(boolean))
            binary.construct()
            binary.set_value(None if boolean.value is None else int(boolean.value))
            binary.fixed = boolean.fixed
            self.stand_ins[id(boolean)] = (name_of(boolean), binary)
        return self.stand_ins[id(boolean)][1]

    def relation(self, proposition: Any) -> Any:
        """An equation or inequality that holds exactly when the proposition does; True or False if it is constant."""
        translated = self.algebra(proposition)
        return translated if _is_relation(translated) else translated >= 1

    def algebra(self, expression: Any) -> Any:
        def begin(root: Any) -> tuple[bool, Any]:
            return self._enter(None, root, 0)

        walker = StreamBasedExpressionVisitor(initializeWalker=begin, beforeChild=self._enter, exitNode=_leave)
        return walker.walk_expression(expression)

    def _enter(self, _parent: Any, node: Any, _index: int) -> tuple[bool, Any]:
        if not hasattr(node, "is_expression_type"):
            return False, node
        if node.is_expression_type():
            return True, None
        if not node.is_logical_type():
            return False, node
        if not node.is_variable_type():
            return False, int(bool(pyo.value(node)))
        return False, int(fixed_truth(node)) if node.fixed else self.binary(node)


def _leave(node: Any, operands: list[Any]) -> Any:
    if meaning := _MEANINGS.get(type(node)):
        return meaning(*map(_number, operands))
    if node.is_named_expression_type():
        return operands[0]
    if isinstance(node, logical.BooleanExpression):
        raise InputError(f"the logical operator {node.getname()!r} is not supported")
    # Pyomo's writer takes False for an invalid number, and that for true.
    return node.create_node_with_local_data(tuple(int(each) if isinstance(each, bool) else each for each in operands))


def _is_relation(value: Any) -> bool:
    return isinstance(value, bool | RelationalExpression)


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    return pyo.Expr_if(value, 1, 0) if _is_relation(value) else value
