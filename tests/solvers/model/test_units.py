import math
from itertools import pairwise

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op


def units_of(builder):
    problem = builder.build()
    return pytest.approx(problem.units[: problem.n].tolist(), rel=1e-9, abs=0)


def test_a_unit_is_the_magnitude_nearest_to_one_within_the_bounds():
    builder = ProblemBuilder()
    for bounds in ((0, 10), (1e-15, 9e-15), (-7e6, -3e6), (0, 1e12), (-math.inf, math.inf)):
        builder.add_variable(*bounds)
    assert units_of(builder) == [1, 9e-15, 3e6, 1, 1]


@pytest.mark.parametrize("unit", [1e-12, 1e7])
def test_rows_give_the_units_that_bounds_do_not(unit):
    builder = ProblemBuilder()
    chain, r = [builder.add_variable(0) for _ in range(20)], builder.add_variable(1, 9)
    builder.add_row(builder.multiply(r, chain[0]), lower=unit)
    for a, b in pairwise(chain):
        builder.add_row(a - b, upper=0)
    assert units_of(builder) == [unit] * 20 + [1]


def test_neither_a_big_m_nor_a_faint_coefficient_makes_a_unit():
    builder = ProblemBuilder()
    x, y, b = builder.add_variable(0), builder.add_variable(0), builder.add_variable(0, 1, integer=True)
    builder.add_row(x - 1e9 * b, upper=0)
    builder.add_row(1e-14 * y + builder.add_variable(0, 1), upper=1)
    builder.add_row(y, upper=1)
    assert units_of(builder) == [1, 1, 1, 1]


def test_a_variable_is_not_measured_by_a_term_that_holds_it():
    builder = ProblemBuilder()
    a, temperature = builder.add_variable(0), builder.add_variable(300, 420)
    rate = builder.apply(Op.EXP, builder.power(temperature, -1) * -9000) * 7e11
    builder.add_row(a + builder.multiply(rate, a), 2e-9, 2e-9)
    problem = builder.build()
    assert problem.units[0] == pytest.approx(2e-9)
    assert np.log10(problem.row_units[0]) < -5
