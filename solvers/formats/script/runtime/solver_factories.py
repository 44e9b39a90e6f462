"""Makes each way in which a script can look for a solver, or get one, lead to a stand-in."""

import shutil
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

from pyomo.common import Executable
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as contrib
from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory
from pyomo.opt import OptSolver, SolverFactory, SolverManagerFactory
from pyomo.opt.parallel.local import SolverManager_Serial

from solvers.formats.script.runtime.stand_in_solvers import AppsiSolver, ContribSolver, LegacySolver, Solve, StandIn

_PROGRAMS = {
    "ipopt", "bonmin", "couenne", "cbc", "clp", "glpsol", "glpk", "scip", "scipampl", "highs", "baron", "gams",
    "gurobi", "gurobi_cl", "gurobi.sh", "cplex", "xpress", "mosek", "knitro", "knitroampl", "conopt", "snopt", "minos",
    "shot", "gecode", "ampl", "pyomo", "incumbent",
}  # fmt: skip
_ALGORITHMS = {"pyros"}
"""They solve another problem than the model as it stands, and call their subsolvers as any script does."""


class _Manager(SolverManager_Serial):  # type: ignore[misc]
    """For NEOS as for any other: the model is solved as it is queued."""

    def _perform_queue(self, handle: Any, /, *arguments: Any, **named: Any) -> Any:
        given = [named.pop(key) for key in ("solver", "opt") if key in named]
        if isinstance(named.get("options"), str):
            named["options_string"] = named.pop("options")
        return super()._perform_queue(handle, *arguments, opt=(given or ["neos"])[0], **named)


def replace_solvers(solve: Solve) -> None:
    StandIn.hand_over = staticmethod(solve)
    algorithms = {name: SolverFactory.get_class(name) for name in _ALGORITHMS if name in SolverFactory}
    for base, stand_in in (
        (OptSolver, LegacySolver),
        (appsi.Solver, AppsiSolver),
        (contrib.SolverBase, ContribSolver),
    ):
        _replace_class(base, stand_in)
    for registered in {*map(SolverFactory.get_class, SolverFactory)} - {*algorithms.values()}:
        _replace_class(registered, LegacySolver)
    _replace_factory(SolverFactory, lambda name, /, **settings: algorithms.get(name, _legacy(name))(**settings))
    _replace_factory(appsi.SolverFactory, AppsiSolver)
    _replace_factory(ContribFactory, ContribSolver)
    _replace_factory(SolverManagerFactory, lambda _name, /, **_: _Manager())
    shutil.which = _finding_solvers(shutil.which)
    Executable._manager._find = _finding_solvers(Executable._manager._find)
    Executable._manager.rehash()


def is_solver_program(path: str) -> bool:
    return PureWindowsPath(path).name.lower().removesuffix(".exe") in _PROGRAMS


def _legacy(name: str) -> Callable[..., LegacySolver]:
    return lambda **settings: LegacySolver(name, **settings)


def _replace_class(original: type, stand_in: type[StandIn]) -> None:
    def make(asked_for: type, /, *_: Any, **settings: Any) -> StandIn:
        return stand_in(asked_for.__name__.lower(), **settings)

    original.__new__ = staticmethod(make)  # type: ignore[assignment]


def _replace_factory(factory: Any, make: Callable[..., Any]) -> None:
    def call(self: Any, name: Any = None, /, *_: Any, **settings: Any) -> Any:
        name = name or settings.pop("_name", None) or settings.pop("name", None)
        return self if name is None else make(str(name), **settings)

    factory.__class__ = type("Factory", (type(factory),), {"__call__": call})


def _finding_solvers(find: Callable[..., Any]) -> Callable[..., Any]:
    def finding(cmd: Any, *arguments: Any, **named: Any) -> Any:
        return find(cmd, *arguments, **named) or (str(cmd) if is_solver_program(str(cmd)) else None)

    return finding
