"""The duals of a solution with its integers fixed. They come from the point itself, whichever heuristic found it."""

from solvers.analysis.duals.rates import Rates, Stationarity, rates_at

__all__ = ["Rates", "Stationarity", "rates_at"]
