"""Pyomo models in memory: writing them as .nl, and loading solutions into them. Importing this imports Pyomo."""

from solvers.formats.pyomo.variables import load_values
from solvers.formats.pyomo.writer import write_model

__all__ = ["load_values", "write_model"]
