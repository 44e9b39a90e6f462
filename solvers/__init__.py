"""Incumbent's library. Programs import it as `incumbent`.

These names are the public API. They are imported on first use, because every command imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.api import Progress, load_solution, solve
    from solvers.formats.choices import ChoiceNeeded
    from solvers.formats.results import Result
    from solvers.model.errors import InputError, SolverError

__all__ = ["ChoiceNeeded", "InputError", "Progress", "Result", "SolverError", "load_solution", "solve"]

_HOMES = {
    "ChoiceNeeded": ".formats.choices",
    "InputError": ".model.errors",
    "Progress": ".api",
    "Result": ".formats.results",
    "SolverError": ".model.errors",
    "load_solution": ".api",
    "solve": ".api",
}

if not TYPE_CHECKING:  # A type checker would take any misspelt name for one that this provides.

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__():
        return __all__
