"""Looks for good feasible points by enumeration and sampling. Doubles propose them, and the evaluator confirms them."""

import math
from collections.abc import Iterable, Iterator
from itertools import product
from random import Random

from benchmarks.differential.doubles import Function, compiled
from benchmarks.differential.feasibility import is_witness
from benchmarks.differential.model import Model, Point, Row, Variable

_CORNERS, _MOVES = 128, 120
_CONFIRMATIONS, _WITNESSES = 12, 3


def find_witnesses(model: Model, known: Iterable[Point], rng: Random) -> list[Point]:
    """Those of the known points that are witnesses, and the best few that sampling finds from there."""
    starts = [x for x in dict.fromkeys(known) if all(map(math.isfinite, x))]
    sampler = _Sampler(model, rng)
    for x in (*starts, *sampler.corners()):
        sampler.visit(x)
    for _ in range(_MOVES):
        sampler.visit(sampler.neighbour())
    ranked = sorted(sampler.feasible, key=sampler.feasible.__getitem__)
    # The very best may all be feasible only by rounding, so the rest are tried at growing strides.
    strided = (ranked[rank] for k in range(_CONFIRMATIONS) if (rank := int(1.6**k) + k - 1) < len(ranked))
    found = []
    for x in strided:
        if len(found) < _WITNESSES and is_witness(model, x):
            found.append(x)
    return [*found, *(x for x in starts if x not in found and is_witness(model, x))]


def _landmarks(each: Variable) -> list[float]:
    if each.integer and each.upper - each.lower <= 20:
        return [float(value) for value in range(int(each.lower), int(each.upper) + 1)]
    ends = (each.lower if math.isfinite(each.lower) else -1e6, each.upper if math.isfinite(each.upper) else 1e6)
    return sorted({each.nearest(value) for value in (*ends, sum(ends) / 2, 0.0, 1.0)})


class _Sampler:
    def __init__(self, model: Model, rng: Random) -> None:
        self.model, self.rng = model, rng
        self.objective = compiled(model.objective)
        self.landmarks = [_landmarks(each) for each in model.variables]
        self.rows = [
            (row, compiled(row.body), [j for j in sorted(row.body.variables) if not model.variables[j].integer])
            for row in model.rows
        ]
        self.feasible: dict[Point, float] = {}
        self.best: Point | None = None

    def corners(self) -> Iterator[Point]:
        """All combinations of bounds, middles and small integers, or a sample of them."""
        if math.prod(map(len, self.landmarks)) <= _CORNERS:
            return product(*self.landmarks)
        return (tuple(map(self.rng.choice, self.landmarks)) for _ in range(_CORNERS // 2))

    def neighbour(self) -> Point:
        rng = self.rng
        x = list(self.best or map(rng.choice, self.landmarks))
        for j in rng.choices(range(len(x)), k=rng.randint(1, 2)):
            marks = self.landmarks[j]
            step = rng.choice([marks[-1] - marks[0], x[j]]) * rng.uniform(-1, 1) * 10.0 ** -rng.choice([0, 0, 1, 2, 4])
            x[j] = rng.choice([rng.choice(marks), x[j] + rng.choice([-1, 1]), x[j] + step, x[j] + step])
        return tuple(x)

    def visit(self, point: Point) -> None:
        if not all(map(math.isfinite, point)):
            return
        x = [each.nearest(value) for each, value in zip(self.model.variables, point, strict=True)]
        for row, body, continuous in self.rows:
            if continuous and not row.lower <= body(x) <= row.upper:
                self._repair(x, row, body, self.rng.choice([continuous[-1], self.rng.choice(continuous)]))
        cost = self.model.sign * self.objective(x)
        if not math.isnan(cost) and all(_roughly_holds(row, body(x), x) for row, body, _ in self.rows):
            self.feasible[tuple(x)] = cost
            if self.best is None or cost < self.feasible[self.best]:
                self.best = tuple(x)

    def _repair(self, x: list[float], row: Row, body: Function, j: int) -> None:
        """Move one variable, by the secant method, until the row holds: an inequality with a little to spare."""
        each, before, value = self.model.variables[j], x[j], body(x)
        side = row.lower if value < row.lower else row.upper
        spare = min((row.upper - row.lower) / 2, 1e-12 * max(abs(side), abs(value)))
        target = side + (spare if value < row.lower else -spare)
        step = 1e-3 * (abs(before) or min(1.0, each.upper - each.lower))
        x[j] = each.nearest(before + step if before + step <= each.upper else before - step)
        for _ in range(6):
            now = body(x)
            if now in (value, target) or not math.isfinite(
                root := x[j] - (now - target) * (x[j] - before) / (now - value)
            ):
                return
            before, value, x[j] = x[j], now, each.nearest(root)


def _roughly_holds(row: Row, value: float, x: list[float]) -> bool:
    if row.lower == row.upper:
        return abs(value - row.lower) <= 1e-14 * max(abs(row.lower), *map(abs, x))
    return row.lower <= value <= row.upper
