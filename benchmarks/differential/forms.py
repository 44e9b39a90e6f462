"""Changes to a model that leave its solutions as they are. Units change by powers of two, so each change is exact."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

from benchmarks.differential.expressions import Expression, scaled, variable
from benchmarks.differential.model import Model, Point, Row, Variable


@dataclass(frozen=True)
class Form:
    model: Model
    origins: tuple[int, ...]
    """For each variable, its index in the original."""
    units: tuple[float, ...]
    """For each variable, what 1 is in the original."""
    factor: float = 1.0
    """The objective over that of the original."""

    @classmethod
    def in_same_variables(cls, model: Model, factor: float = 1.0) -> "Form":
        return cls(model, tuple(range(len(model.variables))), (1.0,) * len(model.variables), factor)

    def from_original(self, x: Point) -> Point:
        return tuple(x[j] / unit for j, unit in zip(self.origins, self.units, strict=True))

    def to_original(self, y: Point) -> Point:
        return tuple(value * unit for _, value, unit in sorted(zip(self.origins, y, self.units, strict=True)))


def change_units(model: Model, rng: Random, largest_exponent: int = 24) -> Form:
    """Of the continuous variables, the rows and the objective."""

    def unit() -> float:
        return 2.0 ** rng.randint(-largest_exponent, largest_exponent)

    units, factor = tuple(1.0 if each.integer else unit() for each in model.variables), unit()
    variables = (Variable(v.lower / u, v.upper / u, v.integer) for v, u in zip(model.variables, units, strict=True))
    model = model.substitute(tuple(variables), lambda j: units[j] * variable(j))
    model = replace(
        model, rows=tuple(row.scaled(unit()) for row in model.rows), objective=scaled(factor, model.objective)
    )
    return Form(model, tuple(range(len(units))), units, factor)


def permute(model: Model, rng: Random) -> Form:
    """The variables, the rows and their terms."""

    def shuffled(body: Expression) -> Expression:
        return replace(body, operands=tuple(rng.sample(body.terms, len(body.terms)))) if body.op == "+" else body

    origins = tuple(rng.sample(range(len(model.variables)), len(model.variables)))
    model = model.substitute(tuple(model.variables[j] for j in origins), lambda j: variable(origins.index(j)))
    rows = tuple(replace(row, body=shuffled(row.body)) for row in rng.sample(model.rows, len(model.rows)))
    return Form(replace(model, rows=rows, objective=shuffled(model.objective)), origins, (1.0,) * len(origins))


def negate_objective(model: Model, rng: Random) -> Form:
    negated = replace(model, objective=scaled(-1, model.objective), maximise=not model.maximise)
    return Form.in_same_variables(negated, factor=-1.0)


def add_redundant_row(model: Model, rng: Random) -> Form:
    """The sum of two inequalities, from the rows and the bounds, or else a square that is not negative."""
    rows = [*model.rows, *(Row(variable(j), each.lower, each.upper) for j, each in enumerate(model.variables))]
    sides = [half for row in rows for half in (row, row.scaled(-1)) if math.isfinite(half.upper)]
    if sides:
        a, b = rng.choices(sides, k=2)
        # An equation may hold only to the rounding of its terms, which the margin is to cover.
        redundant = Row(a.body + b.body, upper=a.upper + b.upper + 1e-9 * (1 + abs(a.upper) + abs(b.upper)))
    else:
        redundant = Row(variable(0) ** 2, lower=0.0)
    return Form.in_same_variables(replace(model, rows=(*model.rows, redundant)))


def enlarge_m(model: Model, rng: Random) -> Form:
    """Each M grows tenfold at least, and to 1e12 at most."""
    factor = 10.0 ** rng.randint(1, 6)
    rows = (
        replace(row.big_m, size=min(row.big_m.size * factor, 1e12)).row() if row.big_m else row for row in model.rows
    )
    return Form.in_same_variables(replace(model, rows=tuple(rows)))


CHANGES: dict[str, Callable[[Model, Random], Form]] = {
    "units": change_units,
    "permuted": permute,
    "negated": negate_objective,
    "redundant row": add_redundant_row,
    "larger M": enlarge_m,
}


def draw_change(model: Model, rng: Random) -> str:
    if any(row.big_m for row in model.rows) and rng.random() < 0.5:
        return "larger M"
    return rng.choice(["units", "units", "permuted", "negated", "redundant row"])
