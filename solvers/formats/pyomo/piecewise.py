"""The functions of contrib.piecewise as mixed-integer rows, for as long as a model is being written.

Pyomo's own transformations cannot be undone. The formulation is the disaggregated convex combination of Vielma, Ahmed
and Nemhauser, which needs no bounds and holds in any dimension.
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from solvers.formats.pyomo.variables import ADDED_BLOCK, components, root_of


@contextmanager
def piecewise_as_rows(model: Any) -> Iterator[None]:
    package = sys.modules.get("pyomo.contrib.piecewise")
    has_any = package and isinstance(model, pyo.Block._ComponentDataClass)
    functions = components(root_of(model), package.PiecewiseLinearFunction, active=True) if package and has_any else []
    with ExitStack() as undo:
        if functions:
            _rewrite(model, functions, undo)
        yield


def _rewrite(model: Any, functions: list[Any], undo: ExitStack) -> None:
    calls = {id(call): call.expr for function in functions for call in function._expressions.values()}
    outputs: dict[int, Any] = {}
    numbers = count(1)
    # A function restricts its arguments to its domain only where it is used, which may be in a disjunct.
    uses = [(scope, _calls_in(scope, calls)) for scope in (model, *components(model, Disjunct, active=True))]
    for scope, used in uses:
        for call in used:
            block = pyo.Block(concrete=True)
            scope.add_component(f"{ADDED_BLOCK}{next(numbers)}", block)
            undo.callback(scope.del_component, block)
            if id(call) not in outputs:
                outputs[id(call)] = block.output = pyo.Var()
                undo.callback(call.set_value, call.expr)
                call.set_value(block.output)
            _combine(block, calls[id(call)], outputs[id(call)])
    for component in {id(each.parent_component()): each.parent_component() for each in functions}.values():
        undo.callback(setattr, component, "_active", True)
    for function in functions:
        undo.callback(function.activate)
        function.deactivate()


def _calls_in(scope: Any, calls: dict[int, Any]) -> list[Any]:
    stack = [each.expr for each in scope.component_data_objects((pyo.Constraint, pyo.Objective), active=True)]
    seen: dict[int, Any] = {}
    while stack:
        node = stack.pop()
        if hasattr(node, "is_expression_type") and node.is_expression_type() and id(node) not in seen:
            seen[id(node)] = node
            stack += node.args
    return [node for key, node in seen.items() if key in calls and hasattr(node.expr, "pw_linear_function")]


def _combine(block: Any, call: Any, output: Any) -> None:
    function = call.pw_linear_function
    pieces = range(len(function._simplices))
    corners = {(i, k): function._points[point] for i in pieces for k, point in enumerate(function._simplices[i])}
    block.piece = pyo.Var(pieces, domain=pyo.Binary)
    block.weight = weight = pyo.Var(list(corners), bounds=(0, 1))
    block.rows = rows = pyo.ConstraintList()
    rows.add(sum(block.piece.values()) == 1)
    for i in pieces:
        rows.add(sum(weight[i, k] for k in range(len(function._simplices[i]))) == block.piece[i])
    for axis, argument in enumerate(call.args):
        rows.add(argument == sum(float(point[axis]) * weight[key] for key, point in corners.items()))
    heights = {key: function._linear_functions[key[0]](*point) for key, point in corners.items()}
    rows.add(output == sum(height * weight[key] for key, height in heights.items()))
