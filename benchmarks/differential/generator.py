"""Draws a small model around a planted solution."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from benchmarks.differential.evaluator import evaluate
from benchmarks.differential.expressions import Expression, scaled, total, variable
from benchmarks.differential.feasibility import is_witness
from benchmarks.differential.model import BigM, Model, Point, Row, Variable
from benchmarks.differential.ranges import enclosure
from benchmarks.differential.terms import Terms
from benchmarks.differential.variables import WILD_KINDS, draw_variable

FEATURES = ("coefficients", "big-m", "underflow", "overflow", "poles", "cancellation", *WILD_KINDS)
_GRID = 256
"""The side of a big-M row is a multiple of 1 / this, so that M can be added to it exactly."""
_TINY = 1e-200
"""A side nearer to zero might underflow in other units."""


@dataclass(frozen=True)
class Case:
    model: Model
    planted: Point | None
    """None if the model is infeasible by construction."""
    features: frozenset[str]


def draw_case(seed: int) -> Case:
    rng = Random(seed)
    features = frozenset(rng.sample(FEATURES, rng.choice([0, 1, 1, 1, 1, 1, 1, 2, 3, 5])))
    variables, planted = _variables(rng, features)
    terms = Terms(rng, variables, planted, features, linear=rng.random() < 0.15)
    model = Model(variables, (), terms.sum(rng.randint(1, 4), 0.5), maximise=rng.random() < 0.4)
    for _ in range(rng.choice([0, 1, 1, 2, 2, 3, 4])):
        model = _with_row(model, _row(terms, model), planted)
    if "big-m" in features:
        model = _with_rows(model, *(_big_m(terms).row() for _ in range(rng.randint(1, 3))))
    if "cancellation" in features:
        model, planted = _with_cancelling_costs(rng, model, planted)
    if rng.random() < 0.15:
        model, planted = _with_objective_variable(rng, model, planted)
    if rng.random() < 0.07:
        return Case(_with_rows(model, *_contradiction(terms)), None, features)
    return Case(model, planted, features)


def _variables(rng: Random, features: frozenset[str]) -> tuple[tuple[Variable, ...], Point]:
    wild = [kind for kind in WILD_KINDS if kind in features]
    count = rng.choice([1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 7])
    kinds = [*wild, *rng.choices(["plain"] * 8 + ["binary"] * 3 + ["fixed"] + wild * 3, k=max(0, count - len(wild)))]
    if "big-m" in features:
        kinds = kinds[:3] + ["binary"] * rng.randint(1, 2)
    integer_share = rng.choice([0, 0.3, 0.3, 0.3, 0.5, 1])
    variables, planted = zip(
        *(draw_variable(rng, kind, integer=rng.random() < integer_share) for kind in kinds), strict=True
    )
    return variables, planted


def _with_rows(model: Model, *rows: Row) -> Model:
    return replace(model, rows=(*model.rows, *rows))


def _with_row(model: Model, row: Row, planted: Point) -> Model:
    """An equation that the planted point is no witness for becomes the narrowest range that it is one for."""
    if row.lower == row.upper and not is_witness(_with_rows(model, row), planted):
        row = Row(row.body, *_enclosing(row.body, planted))
    return _with_rows(model, row)


def _enclosing(body: Expression, x: Point) -> tuple[float, float]:
    """The nearest doubles on either side of a value."""
    at = evaluate(body, x)
    return -_rounded_up(at.doubt - at.value) + 0.0, _rounded_up(at.value + at.doubt)


def _rounded_up(value: Fraction) -> float:
    if 0 < abs(value) < _TINY:
        return _TINY if value > 0 else 0.0
    return float(value) if float(value) >= value else math.nextafter(float(value), math.inf)


def _row(terms: Terms, model: Model) -> Row:
    rng = terms.rng
    shape = rng.choice(["general"] * 6 + ["singleton", "doubleton", "doubleton", "parallel"])
    if shape == "parallel" and model.rows:
        body = scaled(terms.coefficient(), rng.choice(model.rows).body)
    else:
        body = terms.sum(rng.randint(1, 4), 0.45) if shape == "general" else terms.sum(1 + (shape == "doubleton"), 0)
    if rng.random() < (0.6 if shape == "doubleton" else 0.2):
        side = float(evaluate(body, terms.planted).value)
        return Row(body, side, side)
    low, high = _enclosing(body, terms.planted)
    below, above = (rng.choice([0, 0, 1e-7, 0.1, 1, 1]) * rng.choice([1, abs(high)]) * rng.random() for _ in range(2))
    low, high = low - below, high + above
    return Row(body, *rng.choice([(low, math.inf), (-math.inf, high)] * 3 + [(low, high)]))


def _big_m(terms: Terms) -> BigM:
    """M is at most 1e9. A row that is off at the planted point mostly cuts it off when on."""
    rng, binaries = terms.rng, [j for j, each in enumerate(terms.variables) if each.binary]
    switches, on = tuple(rng.sample(binaries, min(len(binaries), rng.choice([1, 1, 2])))), rng.choice([0, 1, 1])
    for _ in range(20):
        body = terms.sum(rng.randint(1, 3), 0.25)
        if max(map(abs, enclosure(body, terms.variables))) < 1e8:
            break
    else:
        body = variable(binaries[0])
    off = any(terms.planted[j] != on for j in switches)
    side = math.ceil(_enclosing(body, terms.planted)[1] * _GRID) / _GRID + rng.choice([0, 0.5, 2]) * (-1 if off else 1)
    least = math.ceil(math.log10(max(enclosure(body, terms.variables)[1] - side + 1, 10)))
    size = 10.0 ** max(least, rng.randint(2, 9))
    return BigM(body, side, switches, on, size, multiplied_out=rng.random() < 0.6, negated=rng.random() < 0.5)


def _with_cancelling_costs(rng: Random, model: Model, planted: Point) -> tuple[Model, Point]:
    """A faint margin between what is bought and what is sold, on a large volume."""
    bought, sold = variable(len(planted)), variable(len(planted) + 1)
    volume = Variable(0.0, 10.0 ** rng.randint(6, 15), integer=rng.random() < 0.15)
    price, margin = rng.choice([1, 1, 0.3, 250]), rng.choice([5, 5, 1, -1]) * 10.0 ** -rng.randint(6, 12)
    costs = scaled(model.sign * price, bought - (1 + margin) * sold)
    rows = [Row(bought - sold, 0.0, rng.choice([0.0, math.inf, math.inf])), Row(bought + sold, lower=1.0)]
    model = replace(model, variables=(*model.variables, volume, volume), objective=model.objective + costs)
    return _with_rows(model, *rows[: rng.randint(1, 2)]), (*planted, volume.upper, volume.upper)


def _with_objective_variable(rng: Random, model: Model, planted: Point) -> tuple[Model, Point]:
    cost = variable(len(planted))
    defined = replace(model, variables=(*model.variables, Variable()), objective=cost)
    planted = (*planted, _enclosing(model.objective, planted)[not model.maximise])
    body = scaled(model.sign, model.objective - cost)
    equation = _with_rows(defined, Row(body, 0.0, 0.0))
    if rng.random() < 0.7 and is_witness(equation, planted):
        return equation, planted
    return _with_rows(defined, Row(body, upper=0.0)), planted


def _contradiction(terms: Terms) -> list[Row]:
    """Two rows that leave a gap between them. One may have a big M, with a third row that switches it on."""
    gap = terms.rng.choice([1, 0.1, 1e-3, 1e-5])
    if "big-m" in terms.features:
        big_m = _big_m(terms)
        body, side, count = big_m.body, big_m.side, big_m.on * len(big_m.binaries)
        rows = [big_m.row(), Row(total(*map(variable, big_m.binaries)), count, count)]
    else:
        body = terms.sum(terms.rng.randint(1, 3), 0.5)
        side = _enclosing(body, terms.planted)[1]
        rows = [Row(body, upper=side)]
    return [*rows, Row(body, lower=side + gap * max(1, abs(side)))]
