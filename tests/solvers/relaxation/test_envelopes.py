import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.propagation.domain import Domain
from solvers.propagation.nodes import forward_bounds
from solvers.relaxation.envelopes import Relaxation
from tests.random_models import OPERATORS, model_and_point, one_operator, operator_name, sample


def worst_violation(rows, points):
    bodies, scale = rows.matrix @ points.T, 1 + abs(rows.matrix) @ np.abs(points.T)
    return (np.maximum(rows.lower[:, None] - bodies, bodies - rows.upper[:, None]) / scale).max(initial=0)


def assert_valid(problem, rng, count):
    points, relaxation = sample(rng, problem, count), Relaxation(problem)
    box = forward_bounds(problem.graph, problem.lower, problem.upper)
    found = [relaxation.rows(*box)]
    for z in points[:3]:
        noise = np.append(np.zeros(problem.n), rng.normal(size=len(z) - problem.n) * 10)
        found += [relaxation.supports(z, *box), cuts := relaxation.cuts(z + noise, *box)]
        assert (cuts.matrix @ (z + noise) < cuts.lower).all()
    for rows in found:
        assert worst_violation(rows, points) < 1e-10
        assert (np.abs(np.log10(np.abs(rows.matrix.data))) <= 9).all()
        assert np.isfinite(rows.lower).all()


@pytest.mark.parametrize("operator", OPERATORS, ids=operator_name)
def test_the_rows_of_an_operator_hold_on_its_whole_graph(operator):
    rng = np.random.default_rng(2)
    for _ in range(25):
        assert_valid(one_operator(rng, operator), rng, 40)


def test_rows_and_cuts_of_random_models_keep_a_feasible_point():
    for seed in range(200):
        problem, z = model_and_point(seed)
        domain, relaxation, rng = Domain(problem), Relaxation(problem), np.random.default_rng(seed)
        box = domain.lower, domain.upper
        elsewhere = z + rng.normal(size=len(z))
        for rows in (relaxation.rows(*box), relaxation.cuts(elsewhere, *box), relaxation.supports(elsewhere, *box)):
            assert worst_violation(rows, z[None, :]) < 1e-7, seed


@pytest.mark.parametrize("operator", OPERATORS, ids=operator_name)
def test_the_gap_between_the_envelopes_shrinks_quadratically(operator):
    op, exponent = operator
    centre, builder = (1.6 if op is Op.ACOSH else 0.6), ProblemBuilder()
    operands = [
        builder.add_variable(centre - 1e-3, centre + 1e-3)
        for _ in range(one_operator(np.random.default_rng(0), operator).n)
    ]
    problem = builder.build(builder.apply(op, *operands, exponent=exponent))
    domain = Domain(problem)
    rows = Relaxation(problem).rows(domain.lower, domain.upper)
    for error in (-2e-4, 2e-4):
        z = problem.graph.evaluate(np.full(problem.n, centre))
        z[-1] += error
        assert (rows.matrix @ z < rows.lower).any()


def test_the_square_of_an_integer_is_cut_by_the_secant_between_its_neighbours():
    builder = ProblemBuilder()
    problem = builder.build(builder.power(builder.add_variable(-9, 9, integer=True), 2))
    domain = Domain(problem)
    cuts = Relaxation(problem).cuts(np.array([2.5, 6.25]), domain.lower, domain.upper)
    assert [*cuts.matrix.toarray()[0], *cuts.lower] == pytest.approx([-5, 1, -6])
