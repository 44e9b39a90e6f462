from itertools import product

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op
from solvers.presolve.perspective_rows import drop_indicator_factors, rotate_cones
from solvers.presolve.presolver import presolve
from tests.solvers.solving import run


def switched_square(form):
    """min t + b - 3 x with x² <= t b, which is -1.25 at x = 1.5."""
    builder = ProblemBuilder()
    x, t, b = builder.add_variable(0, 4), builder.add_variable(0), builder.add_variable(0, 1, integer=True)
    builder.add_row(x - 4 * b, upper=0)
    u, v = t - b, t + b
    if form == "variables":
        u, v = builder.add_variable(), builder.add_variable(0)
        builder.add_row(u - t + b, 0, 0)
        builder.add_row(v - t - b, 0, 0)
    if form == "product":
        builder.add_row(builder.power(x, 2) - builder.multiply(t, b), upper=0)
    else:
        builder.add_row(4 * builder.power(x, 2) + builder.power(u, 2) - builder.power(v, 2), upper=0)
    return builder.build(t + b - 3 * x)


@pytest.mark.parametrize("form", ["product", "sums", "variables"])
def test_a_perspective_becomes_a_square_in_the_objective(form):
    reduced = presolve(switched_square(form)).problem
    assert (reduced.n, reduced.m, reduced.graph.op[2:].tolist()) == (2, 1, [Op.POWER])
    end = run(switched_square(form), "auto").end
    assert (end.status, end.objective) == ("optimal", pytest.approx(-1.25, rel=1e-4))


def random_row(rng):
    builder = ProblemBuilder()
    x, t = builder.add_variable(rng.choice([-2, 0]), 2), builder.add_variable(rng.choice([-2, 0, 0]), 2)
    b, a = builder.add_variable(0, 1, integer=True), rng.integers(-2, 3, 8).astype(float)
    for row in (x - 2 * b, -x - 2 * b, t - 2 * b):
        if rng.random() < 0.7:
            builder.add_row(row, upper=0)
    cone = builder.power(a[0] * t + a[1] * b + a[2], 2) - builder.power(a[0] * t + a[3] * b - a[2], 2)
    body = builder.power(x, 2) + (cone if rng.random() < 0.5 else builder.multiply(a[4] * t + a[5], b)) + a[6] * b
    builder.add_row(body, upper=a[7]) if rng.random() < 0.5 else builder.add_row(-body, lower=-a[7])
    return builder.build()


def test_the_feasible_points_stay_the_same():
    points, changes = [np.array(x, dtype=float) for x in product((-1, 0, 1.5), (-1, 0, 2), (0, 1))], np.zeros(2)
    for seed in range(100):
        problem = random_row(np.random.default_rng(seed))
        plain = drop_indicator_factors(rotated := rotate_cones(problem))
        changes += [rotated is not problem, plain is not rotated]
        for x in points if plain is not problem else ():
            assert check(plain, x).feasible == check(problem, x).feasible, seed
    assert changes.min() >= 10
