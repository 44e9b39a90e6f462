from itertools import product

import numpy as np
import pytest

from solvers.blocks.milp.no_goods import IntegerBox, ReverseLocalBranching
from solvers.blocks.milp.rounding import ImprovementParams, Rounding, RoundingParams, distance_program
from solvers.blocks.nlp.engine_choice import ENGINES, FASTEST
from solvers.blocks.nlp.interior import MaxSlack
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.highs import LinearProgram, MilpLimits, solve_milp
from solvers.model.builder import ProblemBuilder
from solvers.model.rows import Rows
from tests.solvers.paper_models import ALL_OPEN, plants
from tests.solvers.solving import finish, search_of

AMPLE = RoundingParams(milp_seconds=60)


def rounding_of(search, params=AMPLE):
    return Rounding(search, everywhere(search), ReverseLocalBranching(IntegerBox.of(search)), params)


@pytest.mark.parametrize("seed", range(15))
def test_the_distance_program_finds_the_least_distance_that_enumeration_does(seed):
    rng = np.random.default_rng(seed)
    lower = rng.integers(-2, 2, 4).astype(float)
    upper = lower + rng.integers(0, 4, 4)
    points = np.array(list(product(*map(np.arange, lower, upper + 1))))
    target, weights, measured = rng.uniform(lower - 1, upper + 1).clip(lower, upper), rng.normal(size=4), rng.random(4)
    measured *= measured < 0.8
    most = np.median(points @ weights) + 1e-3
    program = LinearProgram(rng.normal(size=4), lower, upper, Rows.one(np.arange(4), weights, upper=most), lower < 9)
    result = solve_milp(distance_program(program, target, measured), MilpLimits(seconds=60, gap=0.0))
    least = (np.abs(points[points @ weights <= most] - target) @ measured).min()
    assert result.objective == pytest.approx(least, abs=1e-5)


def test_roundings_come_nearest_first_until_none_is_left():
    builder = ProblemBuilder()
    x = [builder.add_variable(0, 1, integer=True) for _ in range(3)]
    builder.add_row(sum(x), 1, 1)
    search, budget = search_of(builder.build(sum(builder.power(each - 0.3, 4) for each in x)))
    rounding, order = rounding_of(search), []
    while (point := finish(rounding.nearest(np.array([0.3, 0.6, 0.1]), budget))) is not None:
        order.append(int(np.argmax(point[:3])))
        rounding.cut_off(point)
    assert order == [1, 0, 2]


def test_an_improving_rounding_leaves_the_incumbent():
    search, budget = search_of(plants())
    assert search.submit(ALL_OPEN).improved
    assert finish(rounding_of(search).nearest(ALL_OPEN, budget))[:16] == pytest.approx(ALL_OPEN)
    point = finish(rounding_of(search, ImprovementParams(milp_seconds=60)).nearest(ALL_OPEN, budget))
    assert point[:8].sum() < 8


@pytest.mark.parametrize("unit", [1.0, 1e3])
def test_a_scaled_rounding_closes_a_line_with_little_flow_in_any_unit(unit):
    builder = ProblemBuilder()
    on, flow = builder.add_variable(0, 1, integer=True), builder.add_variable(0, 100 * unit)
    builder.add_row(flow - 100 * unit * on, upper=0)
    search, budget = search_of(builder.build(on + builder.power(flow * (1 / unit) - 10, 2)))
    target = np.array([0.1, 10 * unit])
    for scale, is_open in ((True, 0), (False, 1)):
        rounding = rounding_of(search, ImprovementParams(milp_seconds=60, scale=scale))
        assert finish(rounding.nearest(target, budget))[0] == is_open


@pytest.mark.parametrize("engine", [*ENGINES, FASTEST])
def test_the_max_slack_point_is_as_far_inside_one_row_as_inside_the_other(engine):
    builder = ProblemBuilder()
    x, y = builder.add_variable(-5, 5), builder.add_variable(-5, 5)
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), upper=4)
    builder.add_row(x + y, lower=0)
    search, budget = search_of(builder.build(x))
    search.engine = engine
    assert MaxSlack(search).local_optimum(np.array([3.0, -1.0]), budget) == pytest.approx([1, 1], abs=1e-4)
