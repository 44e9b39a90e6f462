import numpy as np
import pytest

from solvers.blocks.nlp.penalty_lp import PenaltyLp
from solvers.blocks.nlp.reduction import simplified
from solvers.blocks.nlp.restoration import restore
from solvers.blocks.subproblems.region import everywhere
from solvers.heuristics import sequential_milp
from solvers.model.builder import ProblemBuilder
from solvers.model.rows import Rows
from tests.solvers.networks import switched_haverly
from tests.solvers.solving import finish, search_of


def test_it_reaches_the_optimum_of_a_pool_with_switches():
    search, budget = search_of(switched_haverly())
    for _ in zip(range(2000), sequential_milp.run(search, budget, sequential_milp.Params()), strict=False):
        if search.in_user_terms(search.objective) < -369.999:
            break
    assert search.in_user_terms(search.objective) == pytest.approx(-370)


def test_restoration_ends_on_a_circle_near_its_start():
    builder = ProblemBuilder()
    x, y = builder.add_variable(-2, 2), builder.add_variable(-2, 2)
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), 1, 1)
    search, budget = search_of(builder.build(0 * x))
    lp = PenaltyLp(search, drag=True)
    reached = finish(restore(lp, everywhere(search), np.array([0.9, 0.2]), np.full(1, 100.0), budget))
    assert reached == pytest.approx([0.96**0.5, 0.2], abs=1e-6)


def test_a_row_that_a_fixing_leaves_with_one_variable_becomes_a_bound():
    rows = [Rows.one(np.array([0]), np.ones(1), lower=1), Rows.one(np.array([0, 1]), np.ones(2), upper=3)]
    lower, upper, needed = simplified(Rows.stack(rows, 2), np.zeros(2), np.array([1.0, 5.0]))
    assert (lower.tolist(), upper.tolist(), needed.tolist()) == ([1, 0], [1, 2], [False, False])
