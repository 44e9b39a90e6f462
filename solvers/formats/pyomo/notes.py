"""The docs, units and index sets of a Pyomo model's components."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.units_container import UnitsError
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity

from solvers.formats.pyomo.rows import PYOMO_ERRORS
from solvers.formats.pyomo.variables import name_of
from solvers.model.annotations import Kind, Note
from solvers.model.names import split_name

_KINDS: dict[Kind, tuple[Any, ...]] = {
    "variable": (pyo.Var, pyo.BooleanVar),
    "constraint": (pyo.Constraint, pyo.LogicalConstraint, Disjunction, Complementarity),
    "expression": (pyo.Expression,),
}

_Dimension = tuple[str, list[str]]


def notes_of(model: Any, goal: Any) -> list[Note]:
    """Of the like components in the members of an indexed block, the first speaks for all."""
    owners: dict[tuple[Kind, str], Any] = {}
    for kind, ctypes in _KINDS.items():
        for component in model.component_objects(ctypes, descend_into=(pyo.Block, Disjunct)):
            owners.setdefault((kind, split_name(name_of(component))[0]), component)
    units = {key: _declared_units(component) for key, component in owners.items() if component.ctype is pyo.Var}
    has_units, notes = any(units.values()), []
    for (kind, name), component in owners.items():
        dimensions = list(_dimensions(component))
        unit = units.get((kind, name)) or (_derived_units(component) if has_units and kind != "variable" else "")
        notes.append(Note(kind, name, _doc(component), unit, *zip(*dimensions, strict=True)))
    if goal is not None:
        unit = _derived_units(goal) if has_units else ""
        notes.append(Note("objective", name_of(goal), _doc(goal.parent_component()), unit))
    return notes


def _doc(component: Any) -> str:
    return " ".join(str(component.doc or "").split())


def _declared_units(variable: Any) -> str:
    units = getattr(variable, "_units", None)
    return "" if units is None else _text(units)


def _derived_units(component: Any) -> str:
    """Those of its first member. None if they are inconsistent, as they are where a number stands for a quantity."""
    member: Any = next(iter(component.values()), None) if component.is_indexed() else component
    try:
        return _text(pyo.units.get_units(member.body if member.ctype is pyo.Constraint else member.expr))
    except (*PYOMO_ERRORS, UnitsError):
        return ""


def _text(units: Any) -> str:
    return "" if (text := str(units)) in ("None", "dimensionless") else text


def _dimensions(component: Any) -> Iterator[_Dimension]:
    """Those of the blocks around it, and then its own."""
    if (block := component.parent_block()) is not None:
        yield from _dimensions(block.parent_component())
    for members in component.index_set().subsets() if component.is_indexed() else ():
        width = members.dimen
        if not (isinstance(width, int) and members.isfinite()):
            continue
        name = members.local_name if members.parent_block() is not None else ""
        columns = [list(members)] if width == 1 else list(zip(*members, strict=False)) or [()] * width
        for column in columns:
            yield name, _labels(list(dict.fromkeys(column))) if members.isordered() else []


def _labels(members: list[Any]) -> list[str]:
    """Rising integers, the largest of sets, are in their natural order and need not be listed."""
    is_natural = all(isinstance(member, int) for member in members) and all(a < b for a, b in pairwise(members))
    return [] if is_natural else list(map(str, members))
