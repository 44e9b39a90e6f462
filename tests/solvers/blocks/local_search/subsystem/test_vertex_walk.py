from itertools import combinations

import numpy as np
import pytest

from solvers.blocks.local_search.subsystem.soft_rows import find_soft_rows
from solvers.blocks.local_search.subsystem.vertex_walk import VertexWalk
from solvers.model.check import check
from tests.solvers.combinatorial_models import line_with_outliers, ordering


def test_the_walk_finds_the_cheapest_vertex_despite_a_repeated_row_and_column():
    rng = np.random.default_rng(0)
    matrix, sides, prices = rng.normal(size=(18, 3)), rng.normal(size=18) - 0.5, rng.integers(1, 5, 18).astype(float)
    vertices = [np.linalg.solve(matrix[rows], sides[rows]) for rows in map(list, combinations(range(18), 3))]
    matrix, sides, prices = matrix[[*range(18), 0]], np.append(sides, sides[0] + 1), np.append(prices, 1.0)
    wide = matrix[:, [0, 1, 2, 2]]
    walk = VertexWalk(wide, sides, prices, rng)
    walk.walk(3.0, 500)
    assert walk.least_price == prices @ (wide @ walk.best > sides + 1e-7)
    assert walk.least_price == min(prices @ (matrix @ vertex > sides + 1e-7) for vertex in vertices)


def test_the_prices_of_the_violated_rows_are_the_objective():
    problem = line_with_outliers()
    rows = find_soft_rows(problem)
    for w in np.random.default_rng(0).uniform(-3, 3, (30, 2)):
        verdict, price = check(problem, rows.point(w)), rows.prices @ (rows.matrix @ w > rows.sides)
        assert verdict.feasible == (price <= 40)
        assert not verdict.feasible or verdict.objective == pytest.approx(price)


def test_other_models_have_no_soft_rows():
    assert find_soft_rows(ordering(items=9)) is None
