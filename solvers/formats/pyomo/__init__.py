"""Pyomo models in memory: writing them as .nl, and loading solutions into them. Importing this imports Pyomo."""

from pathlib import Path
from typing import Any

from solvers.formats.pyomo import writer
from solvers.formats.pyomo.piecewise import piecewise_as_rows
from solvers.formats.pyomo.variables import load_values

__all__ = ["load_values", "write_model"]


def write_model(model: Any, path: Path, *, objective: str | None = None) -> None:
    """Write `path` and its companions, leaving the model as it is. `objective` names the one to use."""
    with piecewise_as_rows(model):
        writer.write_model(model, path, objective=objective)
