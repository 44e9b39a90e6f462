from itertools import product

import numpy as np
import pytest

from solvers.blocks.covers.cover import cooccurrence_graph, minimum_cover
from solvers.blocks.nlp.tangent import is_linear_in
from solvers.formats.nl import read_problem
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from tests.random_models import model_and_point
from tests.shared_files import SHARED, needs_shared


def bilinear(n, edges):
    builder = ProblemBuilder()
    x = [builder.add_variable(0, 1) for _ in range(n)]
    return builder.build(sum(builder.multiply(x[i], x[j]) for i, j in edges))


STAR = bilinear(4, [(0, 1), (0, 2), (0, 3)])


def members(cover):
    return np.flatnonzero(cover.variables).tolist()


def test_products_are_edges_and_all_other_nonlinear_terms_are_loops():
    builder = ProblemBuilder()
    a, b, c, d, e, f, g = (builder.add_variable(1, 2) for _ in range(7))
    builder.add_row(builder.multiply(a + b, c) + builder.divide(d, e), upper=9)
    graph = cooccurrence_graph(builder.build(builder.apply(Op.ABS, f) + g))
    assert np.argwhere(np.triu(graph.toarray())).tolist() == [[0, 2], [1, 2], [4, 4], [5, 5]]


def test_a_linear_problem_has_an_empty_cover():
    builder = ProblemBuilder()
    cover = minimum_cover(builder.build(builder.add_variable(0, 1)))
    assert (cover.size, cover.is_minimum) == (0, True)


@pytest.mark.parametrize("seed", range(30))
def test_the_cover_is_the_smallest_set_that_makes_a_random_model_linear(seed):
    problem = model_and_point(seed)[0]
    free = problem.lower < problem.upper
    subsets = np.array(list(product([False, True], repeat=problem.n)))
    cover = minimum_cover(problem, seconds=60)
    assert is_linear_in(problem, free & ~cover.variables)
    assert cover.size == min(subset.sum() for subset in subsets if is_linear_in(problem, free & ~subset))


def test_weights_steer_the_cover_away_from_a_heavy_variable():
    assert members(minimum_cover(STAR, seconds=60)) == [0]
    assert members(minimum_cover(STAR, weights=np.array([4.0, 1, 1, 1]), seconds=60)) == [1, 2, 3]


def test_fixed_variables_need_no_covering():
    assert minimum_cover(STAR, fixed=np.array([False, True, True, True])).size == 0


def test_another_cover_does_not_contain_the_first():
    first = minimum_cover(STAR, seconds=60)
    assert members(minimum_cover(STAR, unlike=[first.variables], seconds=60)) == [1, 2, 3]


def test_a_huge_graph_gets_greedy_covers_that_differ_and_are_not_called_minimum():
    builder = ProblemBuilder()
    x = [builder.add_variable(0, 1) for _ in range(350)]
    problem = builder.build(builder.multiply(sum(x[:150]), sum(x[150:])))
    cover = minimum_cover(problem)
    assert (cover.size, cover.is_minimum) == (150, False)
    assert members(minimum_cover(problem, unlike=[cover.variables])) == list(range(150, 350))


@needs_shared
@pytest.mark.parametrize(("name", "size"), [("tln5", 5), ("tln12", 12), ("ex1266", 6)])
def test_trim_loss_models_have_the_covers_of_the_paper(name, size):
    cover = minimum_cover(read_problem(SHARED / "minlplib" / f"{name}.nl"), seconds=60)
    assert (cover.size, cover.is_minimum) == (size, True)
