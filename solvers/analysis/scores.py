"""Berthold's measures of how good a search's solutions are, and how early they come."""

from collections.abc import Iterable

from solvers.model.problem import Sense

_NEGLIGIBLE = 1e-6


def shortfall(value: float, target: float, sense: Sense) -> float:
    """How much worse than the target a value is; negative if it is better."""
    return value - target if sense == "min" else target - value


def primal_gap(value: float | None, best: float | None, sense: Sense) -> float:
    """From 0, at or beyond the best known value or where none is known, to 1 with no solution or the wrong sign."""
    if value is None:
        return 1.0
    if best is None or shortfall(value, best, sense) <= _NEGLIGIBLE:
        return 0.0
    return 1.0 if value * best < 0 else abs(value - best) / max(abs(value), abs(best))


def primal_integral(history: Iterable[tuple[float, float]], best: float | None, sense: Sense, limit: float) -> float:
    """The mean primal gap over the time limit, given the seconds and the objective of each incumbent."""
    saved, gap = 0.0, 1.0
    for seconds, objective in history:
        smaller = min(gap, primal_gap(objective, best, sense))
        saved += (gap - smaller) * max(0.0, limit - seconds)
        gap = smaller
    return 1.0 - saved / limit
