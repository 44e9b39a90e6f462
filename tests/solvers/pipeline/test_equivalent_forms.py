"""Engineering models keep their answers however they are written. Each optimum here has a formula or is enumerated."""

import math
from itertools import accumulate, combinations, permutations
from random import Random

import pytest

from benchmarks.differential.expressions import total, variable
from benchmarks.differential.feasibility import violations
from benchmarks.differential.forms import CHANGES
from benchmarks.differential.model import BigM, Model, Row, Variable
from benchmarks.differential.solving import solve
from solvers.pipeline.warm_up import warm_up

BINARY = Variable(0.0, 1.0, integer=True)

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("pipeline", ["auto", "branch-and-bound"])]


def pipes(bar=1.0, millimetre=1.0):
    """Two pipes in series may lose 2 bar, or 6 with a pump. The arguments are those units in the model's own."""
    resistances, prices, pump_price = (1e6, 4e6), (0.9, 0.4), 5
    drop = total(*(k * bar * millimetre**5 / variable(j) ** 5 for j, k in enumerate(resistances)))
    cost = total(*(price / millimetre * variable(j) for j, price in enumerate(prices)), pump_price * variable(2))
    rows = (Row(drop, upper=6 * bar), BigM(drop, 2 * bar, (2,), 0, 10 * bar, multiplied_out=True).row())
    diameter = Variable(5 * millimetre, 100 * millimetre)
    at_one_bar = sum(k ** (1 / 6) * price ** (5 / 6) for k, price in zip(resistances, prices, strict=True)) ** (6 / 5)
    return Model((diameter, diameter, BINARY), rows, cost), min(at_one_bar / 2**0.2, at_one_bar / 6**0.2 + pump_price)


def rc_filter(kiloohm=1.0, femtofarad=1.0):
    """The least area for a time constant of 100 ps. More than 8 fF need another mask."""
    r, c, mask = map(variable, range(3))
    variables = (Variable(kiloohm, 1000 * kiloohm), Variable(femtofarad, 1000 * femtofarad), BINARY)
    rows = (
        Row(r * c / (100 * kiloohm * femtofarad), lower=1.0),
        BigM(1 / femtofarad * c, 8.0, (2,), 0, 1000.0, multiplied_out=True).row(),
    )
    area = 1 / kiloohm * r + 0.25 / femtofarad * c + 1.5 * mask
    return Model(variables, rows, area), min(100 / 8 + 0.25 * 8, 2 * math.sqrt(100 * 0.25) + 1.5)


def schedule(hour=1.0, big_m=100.0, multiplied_out=True, horizon=24.0):
    """Three jobs share a machine. Each costs its weight times the square of the hour at which it ends."""
    hours, weights, rows = (3, 1, 2), (4, 1, 2), []
    for binary, (i, j) in enumerate(combinations(range(3), 2), start=3):
        for on, first, second in ((1, i, j), (0, j, i)):
            lead = variable(first) - variable(second)
            rows.append(BigM(lead, -hours[first] * hour, (binary,), on, big_m * hour, multiplied_out).row())
    cost = total(*(weights[j] * (variable(j) / hour + hours[j]) ** 2 for j in range(3)))
    best = min(
        sum(weights[j] * end**2 for j, end in zip(order, accumulate(hours[j] for j in order), strict=True))
        for order in permutations(range(3))
    )
    return Model((Variable(0.0, horizon * hour),) * 3 + (BINARY,) * 3, tuple(rows), cost), best


MODELS = {
    "pipes in bars and millimetres": pipes(),
    "pipes in pascals and metres": pipes(bar=1e5, millimetre=1e-3),
    "filter in kiloohms and femtofarads": rc_filter(),
    "filter in ohms and farads": rc_filter(kiloohm=1e3, femtofarad=1e-15),
    "schedule in hours": schedule(),
    "schedule in seconds": schedule(hour=3600.0),
}


@pytest.fixture(scope="module", autouse=True)
def compiled_kernels():
    warm_up()


def assert_optimal(model, pipeline, objective):
    claims = solve(model, pipeline, time_limit=10.0)
    assert (claims.status, claims.objective) == ("optimal", pytest.approx(objective, rel=1.1e-4)), claims.error
    assert not list(violations(model, claims.solutions[-1].x))


@pytest.mark.parametrize("name", MODELS)
def test_the_answer_is_the_same_in_any_units(name, pipeline):
    model, best = MODELS[name]
    assert_optimal(model, pipeline, best)


@pytest.mark.parametrize("change", ["permuted", "negated", "redundant row", "larger M"])
@pytest.mark.parametrize("name", MODELS)
def test_the_answer_is_the_same_in_an_equivalent_form(name, change, pipeline):
    model, best = MODELS[name]
    form = CHANGES[change](model, Random(0))
    assert form.model != model
    assert_optimal(form.model, pipeline, form.factor * best)


@pytest.mark.parametrize("horizon", [24.0, math.inf])
@pytest.mark.parametrize("multiplied_out", [False, True])
@pytest.mark.parametrize("exponent", range(2, 10))
def test_the_answer_is_the_same_for_any_m(exponent, multiplied_out, horizon, pipeline):
    """Without a horizon, presolve cannot shrink M."""
    model, best = schedule(big_m=10.0**exponent, multiplied_out=multiplied_out, horizon=horizon)
    assert_optimal(model, pipeline, best)
