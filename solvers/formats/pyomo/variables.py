"""The variables of a Pyomo model, by name."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.gdp import Disjunct

from solvers.model.errors import InputError

ADDED_BLOCK = "_piecewise_"
"""How the name begins of a block that is part of a model only while that is being written."""


def root_of(block: Any) -> Any:
    """The whole model. A block that is solved on its own may use the variables of any other."""
    while (parent := block.parent if isinstance(block, ICategorizedObject) else block.parent_block()) is not None:
        block = parent
    return block


def components(block: Any, ctype: Any, *, active: bool | None = None) -> list[Any]:
    """The components of a type in a block, its sub-blocks and its disjuncts."""
    descend = (pyo.Block, Disjunct) if hasattr(block, "collect_ctypes") and hasattr(block, "model") else True
    return list(block.component_data_objects(ctype, active=active, descend_into=descend))


def name_of(component: Any) -> str:
    """The full name, on one line."""
    return " ".join(str(component.name).splitlines()).strip()


def plain_booleans(model: Any) -> list[Any]:
    """The Boolean variables that have no binary variable standing for them."""
    return [boolean for boolean in components(model, pyo.BooleanVar) if boolean.get_associated_binary() is None]


def linked_booleans(model: Any) -> list[tuple[Any, Any]]:
    """The other Boolean variables, each with its binary. Pyomo keeps only a disjunct's pair in step."""
    pairs = {id(each): (each, each.get_associated_binary()) for each in components(model, pyo.BooleanVar)}
    return [(boolean, binary) for boolean, binary in pairs.values() if binary is not None]


def variables_named(model: Any, names: Collection[str]) -> dict[str, Any]:
    """Those that have these names in the written model, which may use variables of other blocks and other models."""
    found: dict[str, Any] = {}
    for variable in _nearest_variables_first(model):
        if (name := name_of(variable)) in names:
            found.setdefault(name, variable)
        if len(found) == len(names):
            break
    return found


def _nearest_variables_first(model: Any) -> Iterator[Any]:
    yield from (*components(model, pyo.Var), *plain_booleans(model))
    bodies = (each.to_bounded_expression()[1] for each in components(model, pyo.Constraint, active=True))
    for expression in (*bodies, *(each.expr for each in components(model, pyo.Objective, active=True))):
        yield from identify_variables(expression, include_fixed=False)
    yield from (*components(root := root_of(model), pyo.Var), *plain_booleans(root))


def fixed_truth(boolean: Any) -> bool:
    if boolean.value is None:
        raise InputError(f"the variable {name_of(boolean)} is fixed but has no value")
    return bool(boolean.value)


def load_values(model: Any, values: Mapping[str, float]) -> None:
    """Set the model's variables by name: all of them or, if a name is unknown, none. Fixed ones keep their values."""
    booleans = components(model, pyo.BooleanVar)
    known = {name_of(variable): variable for variable in (*components(model, pyo.Var), *booleans)}
    if not values:
        raise InputError("there is no solution to load")
    values = {name: value for name, value in values.items() if name in known or ADDED_BLOCK not in name}
    if unknown := [name for name in values if name not in known]:
        raise InputError(f"the model has no variable named {unknown[0]!r}")
    linked = [(boolean, binary) for boolean, binary in linked_booleans(model) if name_of(binary) in values]
    decided = {name_of(binary): int(each.value) for each, binary in linked if each.fixed and each.value is not None}
    for name, value in {**values, **decided}.items():
        if not (variable := known[name]).fixed:
            if variable.is_logical_type():
                variable.set_value(value > 0.5)
            else:
                # Pyomo warns of a value that is outside a bound by as little as a rounding error.
                variable.set_value(value, skip_validation=True)
    for boolean, binary in linked:
        if not boolean.fixed and binary.value is not None:
            boolean.set_value(binary.value > 0.5)
