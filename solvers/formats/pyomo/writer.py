"""Writes a Pyomo model as an .nl file, with the files beside it that make it whole."""

import json
import logging
import math
import re
from collections.abc import Iterable
from io import StringIO
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity
from pyomo.repn.plugins.nl_writer import NLWriter

from solvers.formats.choices import choose
from solvers.formats.pyomo.expressions import expressions_of
from solvers.formats.pyomo.logic import Logic
from solvers.formats.pyomo.notes import notes_of
from solvers.formats.pyomo.rows import PYOMO_ERRORS, Row, rows_of
from solvers.formats.pyomo.variables import components, name_of, plain_booleans
from solvers.formats.supplement import SUFFIX, Supplement
from solvers.model.errors import InputError

_UNDERSTOOD = (
    pyo.Block, pyo.Objective, pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, pyo.Suffix, Disjunct,
    Disjunction, Complementarity,
)  # fmt: skip
_REMEDIES = {
    "DerivativeVar": "discretise the model first, with TransformationFactory('dae.collocation')",
    "Integral": "discretise the model first, with TransformationFactory('dae.collocation')",
    "Arc": "expand it first, with TransformationFactory('network.expand_arcs')",
}


def write_model(model: Any, path: Path, *, objective: str | None = None) -> None:
    """Write `path` and its companions, leaving the model as it is. `objective` names the one to use."""
    _require_understood(model)
    with PauseGC():
        logic = Logic()
        goal = _chosen_objective(model, objective)
        rows = list(rows_of(model, logic))
        _require_fixed_values(model, [row.body for row in rows] + ([] if goal is None else [goal.expr]))
        info = _write_rows(goal, rows, logic, path)
        for boolean in plain_booleans(model):
            logic.binary(boolean)
        sets = _ordered_sets(model)
        others = (
            *components(model, pyo.Var),
            *(binary for _, binary in logic.stand_ins.values()),
            *(variable for _, _, members in sets for variable in members),
        )
        variables = list({id(variable): variable for variable in (*info.variables, *others)}.values())
        column = {id(variable): j for j, variable in enumerate(variables)}
        borrowed = {id(binary): name for name, binary in logic.stand_ins.values()}
        names = [borrowed.get(id(variable)) or name_of(variable) for variable in variables]
        n = len(info.variables)
        _write_lines(path.with_suffix(".col"), names[:n])
        labels = [rows[constraint.index()].name for constraint in info.constraints]
        _write_lines(path.with_suffix(".row"), labels + ([] if goal is None else [name_of(goal)]))
        is_kernel = not hasattr(model, "parent_component")
        Supplement(
            variables=list(map(_left_out, names[n:], variables[n:])),
            ordered_sets=[(name, kind, [column[id(v)] for v in members]) for name, kind, members in sets],
            notes=[] if is_kernel else notes_of(model, goal),
            expressions=None if is_kernel else expressions_of(model, goal, column),
        ).write(path)


def unused_with_values(path: Path) -> set[str]:
    """Of a written model, the variables that are no part of the problem. They keep what an earlier solve gave them."""
    supplement = json.loads(path.with_suffix(SUFFIX).read_bytes())
    n = path.with_suffix(".col").read_bytes().count(b"\n")
    members = {j - n for _, _, columns in supplement["ordered_sets"] for j in columns}
    listed = enumerate(supplement["variables"])
    return {name for j, (name, *_, start) in listed if j not in members and not math.isnan(start)}


def _require_understood(model: Any) -> None:
    if not hasattr(model, "component_data_objects"):
        raise InputError(f"expected a Pyomo model, but got {type(model).__name__}")
    if not getattr(model, "is_constructed", lambda: True)():
        raise InputError("the model is abstract; make an instance of it with create_instance")
    blocks = [model, *components(model, pyo.Block, active=True), *components(model, Disjunct, active=True)]
    for block in blocks:
        for ctype in block.collect_ctypes(active=True, descend_into=False):
            kind = ctype.__name__
            if kind in _REMEDIES or (issubclass(ctype, ActiveComponent) and ctype not in _UNDERSTOOD):
                part = next(block.component_objects(ctype, active=True, descend_into=False))
                remedy = f"; {_REMEDIES[kind]}" if kind in _REMEDIES else ""
                raise InputError(f"the {kind} component {part.name!r} is not supported{remedy}")


def _chosen_objective(model: Any, chosen: str | None) -> Any:
    objectives = {name_of(each): each for each in model.component_data_objects(pyo.Objective)}
    active = [name_of(each) for each in model.component_data_objects(pyo.Objective, active=True)]
    if chosen in objectives:
        return objectives[chosen]
    return objectives[choose("objective", active, chosen)] if active or chosen else None


def _write_rows(goal: Any, rows: list[Row], logic: Logic, path: Path) -> Any:
    """Pyomo's writer sees a model of our own making, whose expressions use the user's variables."""
    try:
        try:
            return _write_flat(goal, rows, path)
        except PYOMO_ERRORS:
            # Boolean variables may also occur in algebraic expressions. That is rare, and slow to look for.
            rows = [row._replace(body=logic.algebra(row.body)) for row in rows]
            return _write_flat(goal, rows, path, logic)
    except PYOMO_ERRORS as error:
        cause = re.sub(r"_row\[(\d+)]", lambda match: rows[int(match[1])].name, " ".join(str(error).split()))
        raise InputError(cause) from error


def _write_flat(goal: Any, rows: list[Row], path: Path, logic: Logic | None = None) -> Any:
    flat = pyo.ConcreteModel()
    if goal is not None:
        flat.goal = pyo.Objective(expr=logic.algebra(goal.expr) if logic else goal.expr, sense=goal.sense)
    flat._row = pyo.Constraint(range(len(rows)), rule=lambda _, i: rows[i][1:])
    with path.open("w", encoding="utf-8", newline="") as stream, LoggingIntercept(StringIO(), "pyomo", logging.ERROR):
        info = NLWriter().write(flat, stream, linear_presolve=False, scale_model=False, skip_trivial_constraints=False)
    info.model = flat  # The constraints know their indices only while their model lives.
    return info


def _require_fixed_values(model: Any, expressions: list[Any]) -> None:
    blank = {id(variable) for variable in components(model, pyo.Var) if variable.fixed and variable.value is None}
    for expression in expressions if blank else ():
        for variable in identify_variables(expression):
            if id(variable) in blank:
                raise InputError(f"the variable {variable.name} is fixed but has no value")


def _ordered_sets(model: Any) -> list[tuple[str, int, list[Any]]]:
    """Pyomo's writer would keep each variable in its last set only, and free the fixed ones."""
    sets = []
    for members in components(model, pyo.SOSConstraint, active=True):
        if members.level not in (1, 2):
            raise InputError(f"the set {members.name} is SOS{members.level}; only SOS1 and SOS2 are supported")
        items = members.get_items() if hasattr(members, "get_items") else members.items()
        ordered = sorted(items, key=lambda item: pyo.value(item[1]))
        sets.append((name_of(members), members.level, [variable for variable, _ in ordered]))
    if len(sets) > sum(1 for _ in model.component_data_objects(pyo.SOSConstraint, active=True)):
        raise InputError("an SOS constraint inside a disjunct is not supported; give Piecewise pw_repn='CC' there")
    numbers, weights = (_suffix(model, name) for name in ("sosno", "ref"))
    groups: dict[float, list[Any]] = {}
    for variable in sorted(numbers, key=lambda variable: weights.get(variable, 0)):
        groups.setdefault(numbers[variable], []).append(variable)
    return sets + [(f"sosno {number:g}", 1 + (number < 0), group) for number, group in groups.items() if number]


def _suffix(model: Any, name: str) -> Any:
    """The values that the model's exported suffixes of this name give to single variables."""
    values = pyo.ComponentMap()
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name == name and suffix.export_enabled():
            for key, value in suffix.items():
                values.update((variable, value) for variable in (key.values() if key.is_indexed() else [key]))
    return values


def _left_out(name: str, variable: Any) -> tuple[str, float, float, bool, float]:
    """A fixed or unused variable, as the supplement lists it."""
    integer = bool(variable.is_integer())
    value = math.nan if variable.value is None else float(variable.value)
    if variable.fixed and math.isfinite(value):
        if integer and abs(value - round(value)) > 1e-6:
            raise InputError(f"the variable {name} is an integer, but is fixed at {value}")
        return name, value, value, integer and value.is_integer(), value
    lower, upper = (None, None) if variable.fixed else variable.bounds
    lower, upper = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    return name, lower, upper, integer, value if math.isfinite(value) else math.nan


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", errors="replace")
