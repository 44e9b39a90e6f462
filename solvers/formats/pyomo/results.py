"""A solve's outcome as the results objects of Pyomo's three solver interfaces."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import results as contrib
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution, SolutionStatus, SolverResults, TerminationCondition

from solvers.formats.pyomo.variables import components, linked_booleans, name_of, root_of, variables_named
from solvers.formats.reply import Reply

SOLVER_NAME = "Incumbent"
NO_SOLUTION_TO_LOAD = (
    "A feasible solution was not found, so no solution can be loaded. "
    "Solve with load_solutions=False, and look at the termination condition first."
)
_MESSAGES = {
    "optimal": "Optimal solution found",
    "locallyOptimal": "Locally optimal solution found, not proved globally optimal",
    "feasible": "Feasible solution found, not proved optimal",
    "infeasible": "Proved infeasible",
    "unbounded": "The objective improves without limit",
    "noSolution": "No solution found, but one may exist",
}
_FILLED_SUFFIXES = {"dual", "rc", "slack", "ipopt_zL_out", "ipopt_zU_out"}


class SolutionLoader:
    """A reply's numbers by component, with the methods of the loaders of appsi and of contrib.solver."""

    def __init__(self, model: Any, reply: Reply) -> None:
        self._model, self._reply = model, reply
        self._values = pyo.ComponentMap(
            (variable, reply.values[name] > 0.5 if variable.is_logical_type() else reply.values[name])
            for name, variable in variables_named(model, reply.values).items()
        )
        for boolean, binary in linked_booleans(root_of(model)):
            if binary in self._values:
                self._values[boolean] = self._values[binary] > 0.5

    def get_number_of_solutions(self) -> int:
        return int(self._reply.has_solution)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        self._require_solution()
        if vars_to_load is None:
            return pyo.ComponentMap(self._values.items())
        return pyo.ComponentMap((each, self._values.get(each, each.value)) for each in vars_to_load)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """NaN where there is no dual that can be trusted."""
        self._require_solution()
        return {each: self._reply.duals.get(name_of(each), math.nan) for each in self._constraints(cons_to_load)}

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        costs = self._reply.reduced_costs
        variables = [each for each in self.get_vars(vars_to_load) if not each.is_logical_type()]
        return pyo.ComponentMap((each, costs.get(name_of(each), math.nan)) for each in variables if not each.fixed)

    def get_slacks(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """The nearer side less the body."""
        before = [(variable, variable.value) for variable in self.get_vars() if not variable.fixed]
        slacks = {}
        _assign(self._values.items())
        for constraint in self._constraints(cons_to_load):
            with suppress(ValueError, ArithmeticError):
                body = pyo.value(constraint.body)
                sides = (side - body for side in (constraint.lb, constraint.ub) if side is not None)
                slacks[constraint] = min(sides, key=abs)
        _assign(before)
        return slacks

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        values = self.get_vars(vars_to_load)
        StaleFlagManager.mark_all_as_stale()
        _assign(values.items())
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def load_import_suffixes(self) -> None:
        for suffix in _imported_suffixes(self._model):
            suffix.clear()
            suffix.update(self.suffix(suffix.local_name).items())

    def load_solution(self) -> None:
        self.load_vars()
        self.load_import_suffixes()

    def suffix(self, name: str) -> Any:
        """The values for an imported suffix of this name."""
        match name:
            case "dual":
                return self.get_duals()
            case "slack":
                return self.get_slacks()
            case "rc":
                return self.get_reduced_costs()
            case "ipopt_zL_out" | "ipopt_zU_out":
                sign = 1 if (name == "ipopt_zL_out") == (self._reply.sense != "max") else -1
                costs = self.get_reduced_costs().items()
                return pyo.ComponentMap((variable, 0.0 if sign * cost < 0 else cost) for variable, cost in costs)
        return {}

    def _constraints(self, chosen: Iterable[Any] | None) -> Iterable[Any]:
        return components(self._model, pyo.Constraint, active=True) if chosen is None else chosen

    def _require_solution(self) -> None:
        if not self._reply.has_solution:
            raise RuntimeError(NO_SOLUTION_TO_LOAD)


def unfilled_suffixes(model: Any) -> list[str]:
    """Those that the model only imports, and that no solve of ours gives values to."""
    suffixes = (suffix for suffix in _imported_suffixes(model) if not suffix.export_enabled())
    return [suffix.local_name for suffix in suffixes if suffix.local_name not in _FILLED_SUFFIXES]


def legacy_results(model: Any, reply: Reply, *, load: bool) -> Any:
    """A `SolverResults`. Unless it is loaded now, `model.solutions.load_from` can load it later."""
    results = SolverResults()
    problem, solver = results.problem, results.solver
    problem.name = model.name
    problem.number_of_variables, problem.number_of_constraints = reply.variable_count, reply.constraint_count
    problem.sense = pyo.maximize if reply.sense == "max" else pyo.minimize
    lower, upper = (reply.objective, reply.bound) if reply.sense == "max" else (reply.bound, reply.objective)
    problem.lower_bound = -math.inf if lower is None else lower
    problem.upper_bound = math.inf if upper is None else upper
    solver.name = SOLVER_NAME
    solver.termination_condition = TerminationCondition(reply.termination)
    solver.status = TerminationCondition.to_solver_status(solver.termination_condition)
    solver.message = solver.termination_message = _MESSAGES[reply.termination]
    solver.time = solver.wall_time = solver.wallclock_time = solver.user_time = reply.seconds
    solver.return_code = solver.error_rc = 0
    results._smap = results._smap_id = None
    if not reply.has_solution:
        if load and hasattr(model, "solutions"):
            model.solutions.load_from(results)
        return results
    loader = SolutionLoader(model, reply)
    solution = _legacy_solution(model, reply, loader)
    results.solution.insert(solution)
    results._smap = solution._symbols
    if not hasattr(model, "solutions"):
        results.solution(0).symbol_map = solution._symbols
        if load:
            loader.load_solution()
    elif load:
        model.solutions.load_from(results)
        results.solution.clear()
    return results


def appsi_results(model: Any, reply: Reply, *, load: bool) -> Any:
    """appsi has no word for a solution without a proof but that of a limit."""
    conditions = appsi.TerminationCondition
    results = appsi.Results()
    results.termination_condition = getattr(conditions, reply.termination, conditions.maxTimeLimit)
    results.best_feasible_objective, results.best_objective_bound = reply.objective, _bound(reply)
    results.wallclock_time = reply.seconds
    results.solution_loader = SolutionLoader(model, reply)
    if load:
        results.solution_loader.load_solution()
    return results


def contrib_results(model: Any, reply: Reply, *, load: bool, require_optimal: bool) -> Any:
    """In contrib.solver, `optimal` means that the solver's own criteria hold, be they local ones."""
    conditions, statuses = contrib.TerminationCondition, contrib.SolutionStatus
    converged = reply.termination in ("optimal", "locallyOptimal")
    if require_optimal and not converged:
        raise NoOptimalSolutionError
    if load and not reply.has_solution:
        raise NoFeasibleSolutionError
    results = contrib.Results()
    others = {"infeasible": conditions.provenInfeasible, "unbounded": conditions.unbounded}
    results.termination_condition = (
        conditions.convergenceCriteriaSatisfied if converged else others.get(reply.termination, conditions.maxTimeLimit)
    )
    if reply.has_solution:
        results.solution_status = statuses.optimal if converged else statuses.feasible
    results.incumbent_objective, results.objective_bound = reply.objective, _bound(reply)
    results.solver_name, results.timing_info.wall_time = SOLVER_NAME, reply.seconds
    results.solution_loader = SolutionLoader(model, reply)
    if load:
        results.solution_loader.load_solution()
    return results


def _legacy_solution(model: Any, reply: Reply, loader: SolutionLoader) -> Any:
    solution, symbols = Solution(), SymbolMap()
    solution._cuid, solution._symbols = False, symbols
    solution.status = SolutionStatus(reply.termination)
    if reply.objective is not None and reply.bound is not None:
        solution.gap = abs(reply.objective - reply.bound)

    def entry(section: dict[str, dict[str, float]], component: Any) -> dict[str, float]:
        return section.setdefault(symbols.getSymbol(component, name_of), {})

    for variable, value in loader.get_vars().items():
        if not variable.fixed:
            entry(solution.variable, variable)["Value"] = value
    for objective in components(model, pyo.Objective, active=True)[:1]:
        entry(solution.objective, objective)["Value"] = reply.objective or 0.0
    for name in (suffix.local_name for suffix in _imported_suffixes(model)):
        section = solution.constraint if name in ("dual", "slack") else solution.variable
        for component, value in loader.suffix(name).items():
            entry(section, component)[name[0].upper() + name[1:]] = value
    return solution


def _bound(reply: Reply) -> float:
    return reply.bound if reply.bound is not None else math.inf if reply.sense == "max" else -math.inf


def _assign(values: Iterable[tuple[Any, Any]]) -> None:
    for variable, value in values:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def _imported_suffixes(model: Any) -> list[Any]:
    suffixes = model.component_objects(pyo.Suffix, active=True, descend_into=False)
    return [suffix for suffix in suffixes if suffix.import_enabled()]
