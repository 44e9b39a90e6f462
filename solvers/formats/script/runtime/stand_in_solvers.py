"""Stand-ins for every solver that a script may ask Pyomo for. Each hands its model to the same function."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import pyomo.environ as pyo
from pyomo.common.enums import SolverAPIVersion
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as contrib
from pyomo.core.kernel.set_types import RealSet

from solvers.formats.pyomo import results, solver_options
from solvers.formats.pyomo.variables import components, name_of, root_of
from solvers.formats.reply import Reply

_LOCAL = ("ipopt", "conopt", "snopt", "minos", "loqo", "lancelot", "filtersqp", "k_aug", "scipy", "trustregion")
_VERSION = (99, 0, 0, 0)
"""Newer than any that a script may require."""
_WITHOUT_EFFECT = {
    "add_var", "add_variables", "add_params", "add_parameters", "remove_var", "remove_variables", "remove_params",
    "remove_parameters", "update_var", "update_variables", "update_params", "update_parameters", "update", "reset",
    "set_executable", "set_problem_format", "set_results_format", "set_var_attr", "set_linear_constraint_attr",
    "release_license", "close", "close_global", "write",
}  # fmt: skip
"""These keep a solver's own copy of the model in step. Ours is written anew for each solve."""


@dataclass(frozen=True, kw_only=True)
class Call:
    model: Any
    solver: str = ""
    objective: str | None = None
    time_limit: float | None = None
    gap: float | None = None
    is_local: bool = False
    wants_result: bool = False
    has_callback: bool = False
    has_lazy_constraints: bool = False


Solve = Callable[[Call], tuple[Any, Reply]]
"""Gives the model that was solved, which is an instance of an abstract one, and the reply."""


class _Settings(dict[str, Any]):
    """A solver's options or configuration: takes any item or attribute."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self.setdefault(name, _Settings()) if name.endswith(("options", "config", "updates")) else self.get(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __missing__(self, _name: str) -> None:
        return None

    def __call__(self, value: Mapping[str, Any] | None = None, **_: Any) -> "_Settings":
        return _Settings({**self, **(value or {})})

    def set_value(self, values: Mapping[str, Any]) -> None:
        self.update(values)


class StandIn:
    """What Pyomo's three interfaces have in common, with the methods of their persistent solvers."""

    hand_over: ClassVar[Solve]
    api: ClassVar[Any] = SolverAPIVersion.V1

    def __init__(self, name: str, /, **settings: Any) -> None:
        self.name = self.type = name
        self.options = _Settings(settings.pop("options", None) or {})
        self.config = self.CONFIG = _Settings(settings)
        self._model: Any = None
        self._objective: Any = None
        self._removed = pyo.ComponentMap()
        self._has_callback = False
        self._latest: tuple[Any, Reply] | None = None

    def __getattr__(self, name: str) -> Any:
        if name in _WITHOUT_EFFECT:
            return lambda *_, **__: None
        if name.endswith(("_options", "_config")) and not name.startswith("_"):
            return getattr(self.config, name)
        if name.startswith(("get_", "load_")) and hasattr(results.SolutionLoader, name):
            return getattr(self._solved(), name)
        raise AttributeError(f"Incumbent stands in for the solver {vars(self).get('name')}, and has no {name!r}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, *_: Any, **__: Any) -> bool:
        return True

    license_is_valid = warm_start_capable = has_capability = available

    def version(self) -> tuple[int, ...]:
        return _VERSION

    def api_version(self) -> Any:
        return self.api

    def executable(self) -> str:
        return self.name

    def is_persistent(self) -> bool:
        return "persistent" in self.name

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        self.options.update(solver_options.options_in(options) if isinstance(options, str) else options)

    def set_gurobi_param(self, name: str, value: Any) -> None:
        self.options[name] = value

    def set_callback(self, callback: Any = None, *_: Any) -> None:
        self._has_callback = callback is not None

    def set_instance(self, model: Any, **_: Any) -> None:
        self._model, self._objective = model, None
        self._removed.clear()

    def has_instance(self) -> bool:
        return self._model is not None

    def set_objective(self, objective: Any) -> None:
        self._objective = objective

    def remove_constraints(self, parts: Any) -> None:
        self._removed.update((part, True) for part in parts)

    def add_constraints(self, parts: Any) -> None:
        for part in parts:
            self._removed.pop(part, None)

    def remove_constraint(self, part: Any) -> None:
        self.remove_constraints([part])

    def add_constraint(self, part: Any) -> None:
        self.add_constraints([part])

    remove_block = remove_sos_constraint = remove_constraint
    add_block = add_sos_constraint = add_constraint

    def add_column(self, model: Any, var: Any, obj_coef: Any, constraints: Any, coefficients: Any) -> None:
        objective = components(model, pyo.Objective, active=True)[0] if self._objective is None else self._objective
        objective.expr += obj_coef * var
        for constraint, coefficient in zip(constraints, coefficients, strict=True):
            lower, body, upper = constraint.to_bounded_expression()
            constraint.set_value((lower, body + coefficient * var, upper))

    def load_duals(self, cons_to_load: Any = None) -> None:
        self._suffix("dual").update(self._solved().get_duals(cons_to_load))

    def load_slacks(self, cons_to_load: Any = None) -> None:
        self._suffix("slack").update(self._solved().get_slacks(cons_to_load))

    def load_rc(self, vars_to_load: Any = None) -> None:
        self._suffix("rc").update(self._solved().get_reduced_costs(vars_to_load))

    def _suffix(self, name: str) -> Any:
        if not hasattr(self._model, name):
            setattr(self._model, name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
        return getattr(self._model, name)

    def _solved(self) -> results.SolutionLoader:
        if self._latest is None:
            raise RuntimeError("The solver has no solution, because it has not solved a model yet.")
        return results.SolutionLoader(*self._latest)

    def _solve(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, Reply]:
        given = (each for each in (*arguments, *named.values()) if hasattr(each, "component_data_objects"))
        if (model := next(given, self._model)) is not self._model:
            self.set_instance(model)
        if self._looks_for("new_or_removed_constraints"):
            self._removed.clear()
        if self._looks_for("new_objective"):
            self._objective = None
        options = {**self.config, **self.options, **named}
        inner = options.get("solver")
        name = f"{self.name}:{inner}" if isinstance(inner, str) and inner != self.name else self.name
        chosen = options.get("objective") if self._objective is None else name_of(self._objective)
        with self._as_the_solver_sees(model, options):
            model, reply = type(self).hand_over(
                Call(
                    model=model,
                    solver=name,
                    objective=chosen if isinstance(chosen, str) else None,
                    time_limit=solver_options.time_limit_in(options),
                    gap=solver_options.gap_in(options),
                    is_local=any(each in name.lower() for each in _LOCAL),
                    has_callback=self._has_callback,
                    has_lazy_constraints=self._has_callback and solver_options.has_lazy_constraints(options),
                )
            )
        self._latest = model, reply
        if log := named.get("logfile") or self.config.logfile:
            Path(log).write_text(f"Incumbent: {reply.termination}, objective {reply.objective}, bound {reply.bound}\n")
        return model, reply

    def _is_newer(self) -> bool:
        """Of appsi or contrib.solver, perhaps behind the older interface."""
        return self.api != SolverAPIVersion.V1 or re.fullmatch(r"appsi_.*|.*_v2|highs", self.name) is not None

    def _looks_for(self, change: str) -> bool:
        """The newer solvers follow the model, whatever they were told before, unless that is switched off."""
        switches = (self.config.update_config, self.config.auto_updates)
        return self._is_newer() and all(each.get(f"check_for_{change}", True) for each in switches)

    @contextmanager
    def _as_the_solver_sees(self, model: Any, options: Mapping[str, Any]) -> Iterator[None]:
        with ExitStack() as undo:
            for part in self._removed:
                if part.active and root_of(part) is root_of(model):
                    undo.callback(part.activate)
                    part.deactivate()
            for variable in components(root_of(model), pyo.Var) if solver_options.relaxes_integers(options) else ():
                if variable.is_integer() and hasattr(variable, "domain_type"):
                    undo.callback(setattr, variable, "domain_type", variable.domain_type)
                    variable.domain_type = RealSet
                elif variable.is_integer():
                    bounds = variable.bounds
                    undo.callback(setattr, variable, "bounds", (variable._lb, variable._ub))
                    undo.callback(setattr, variable, "domain", variable.domain)
                    variable.domain, variable.bounds = pyo.Reals, bounds
            yield


class LegacySolver(StandIn):
    def solve(self, /, *arguments: Any, **named: Any) -> Any:
        model, reply = self._solve(arguments, named)
        load = bool(named.get("load_solutions", True))
        # These raise where the older ones return, and scripts rely on it to tell that there is no solution.
        if load and not reply.has_solution and self._is_newer():
            raise RuntimeError(results.NO_SOLUTION_TO_LOAD)
        return results.legacy_results(model, reply, load=load)


class AppsiSolver(StandIn):
    api = SolverAPIVersion.APPSI

    def available(self, *_: Any, **__: Any) -> Any:
        return appsi.Solver.Availability.FullLicense

    def solve(self, /, *arguments: Any, **named: Any) -> Any:
        return results.appsi_results(*self._solve(arguments, named), load=self.config.get("load_solution", True))


class ContribSolver(StandIn):
    api = SolverAPIVersion.V2

    def available(self, *_: Any, **__: Any) -> Any:
        return contrib.Availability.FullLicense

    def solve(self, /, *arguments: Any, **named: Any) -> Any:
        settings = {"load_solutions": True, "raise_exception_on_nonoptimal_result": True, **self.config, **named}
        load, strict = settings["load_solutions"], settings["raise_exception_on_nonoptimal_result"]
        return results.contrib_results(*self._solve(arguments, named), load=load, require_optimal=strict)
