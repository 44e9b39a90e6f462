"""Stand-ins for what a script uses after it has built its model: solvers and plotting libraries."""

import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Self

from pyomo.contrib.appsi.base import Solver as AppsiSolver
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.opt import OptSolver, SolverFactory, SolverManagerFactory

_PLOTTING = {"matplotlib", "mpl_toolkits", "pylab", "seaborn", "bokeh", "altair", "graphviz", "folium", "IPython"}


class Inert:
    """Accepts any use and does nothing. It is no number, so it cannot slip into a model."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return Inert()

    def __call__(self, *_: Any, **__: Any) -> Any:
        return Inert()

    def __getitem__(self, _: Any) -> Any:
        return Inert()

    def __setitem__(self, _: Any, __: Any) -> None:
        pass

    def __iter__(self) -> Iterator[Any]:
        """Two items, as in `figure, axes = subplots()`."""
        return iter((Inert(), Inert()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


class _PlottingFinder:
    """Comes last among the finders, so it answers only for what is not installed."""

    def find_spec(self, name: str, _path: Sequence[str] | None, _target: ModuleType | None = None) -> ModuleSpec | None:
        loader: Any = self
        asked_by = sys._getframe(1)
        while asked_by.f_back and asked_by.f_globals.get("__name__", "").startswith(("importlib", "_frozen")):
            asked_by = asked_by.f_back
        # Libraries probe for optional packages, and must not be deceived.
        if name.partition(".")[0] not in _PLOTTING or "site-packages" in asked_by.f_code.co_filename:
            return None
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        module.__dict__["__getattr__"] = Inert().__getattr__
        return module

    def exec_module(self, _module: ModuleType) -> None:
        pass


def replace_missing_plotting() -> None:
    sys.meta_path.append(_PlottingFinder())


def replace_solvers(on_solve: Callable[[Any], Any]) -> None:
    """Make every solver look available, and hand the model to `on_solve` in place of solving it."""

    def set_instance(solver: Any, model: Any, *_: Any, **__: Any) -> None:
        solver.__dict__["instance"] = model

    def solve(solver: Any, *arguments: Any, **named: Any) -> Any:
        given = (*arguments, *named.values(), solver.__dict__.get("instance"))
        return on_solve(next((each for each in given if hasattr(each, "component_data_objects")), None))

    methods = {"solve": solve, "set_instance": set_instance, "available": lambda *_, **__: True}
    any_solver = type("Solver", (Inert,), methods)
    for factory in (SolverFactory, SolverManagerFactory, NewSolverFactory):
        answer = {"__call__": lambda self, *name, **options: any_solver() if name or options else self}
        factory.__class__ = type("Factory", (type(factory),), answer)
    classes = [OptSolver, SolverBase, AppsiSolver]
    for solver_class in classes:
        classes += solver_class.__subclasses__()
        for name, method in methods.items():
            setattr(solver_class, name, method)
