"""Incumbent finds good, verified solutions to mixed-integer nonlinear programs.

These names are the public API. They are imported on first use, because every command imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.api import Progress, load_solution, solve
    from solvers.formats.choices import ChoiceNeeded
    from solvers.formats.results import Result
    from solvers.model.errors import InputError
    from solvers.processes.launcher import SolverError

__all__ = ["ChoiceNeeded", "InputError", "Progress", "Result", "SolverError", "load_solution", "solve"]

_HOMES = {
    "ChoiceNeeded": "solvers.formats.choices",
    "InputError": "solvers.model.errors",
    "Progress": "solvers.api",
    "Result": "solvers.formats.results",
    "SolverError": "solvers.processes.launcher",
    "load_solution": "solvers.api",
    "solve": "solvers.api",
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for one that this provides.

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return __all__
