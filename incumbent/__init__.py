"""Incumbent finds good, verified solutions to mixed-integer nonlinear programs.

These names are the public API. Importing this package also gives Pyomo `SolverFactory("incumbent")`.
"""

from typing import TYPE_CHECKING

from incumbent import _library

if TYPE_CHECKING:
    from solvers import ChoiceNeeded, InputError, Progress, Result, SolverError, load_solution, solve

__all__ = ["ChoiceNeeded", "InputError", "Progress", "Result", "SolverError", "load_solution", "solve"]

_solvers = _library.load()
_library.load("plugin.solver").register()

if not TYPE_CHECKING:  # A type checker would take any misspelt name for one that this provides.

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_solvers, name)

    def __dir__():
        return __all__
