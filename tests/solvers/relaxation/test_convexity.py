from itertools import pairwise

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.propagation.domain import Domain
from solvers.propagation.functions import CONCAVE, CONVEX
from solvers.relaxation.convexity import Convexity
from solvers.relaxation.envelopes import Relaxation
from tests.random_models import add_variables, random_expression, sample

EXPRESSIONS = {
    "composition": (lambda b, x, y: b.apply(Op.EXP, b.power(x, 2) - b.apply(Op.LOG, y)), CONVEX),
    "definite form": (lambda b, x, y: b.power(x, 2) + b.power(y, 2) - 2 * b.multiply(x, y), CONVEX),
    "factored form": (lambda b, x, y: b.multiply(x, y - 2 * x) - b.power(y, 2), CONCAVE),
    "indefinite form": (lambda b, x, y: b.power(x, 2) + b.power(y, 2) - 2.001 * b.multiply(x, y), 0),
    "norm": (lambda b, x, y: b.power(b.power(x - 2, 2) + b.power(y, 2), 0.5), CONVEX),
    "expanded norm": (lambda b, x, y: b.power(b.power(x, 2) - 4 * x + 4 + b.power(y, 2), 0.5), CONVEX),
    "root of a shifted form": (lambda b, x, y: b.power(b.power(x, 2) + b.power(y, 2) - 0.1, 0.5), 0),
    "quadratic over linear": (lambda b, x, y: b.divide(b.power(x - 2, 2) + 1, y), CONVEX),
    "geometric mean": (lambda b, x, y: b.power(b.multiply(x, y), 0.5), CONCAVE),
    "reciprocal product": (lambda b, x, y: b.multiply(b.power(x, -0.3), b.power(y, -2)), CONVEX),
    "perspective": (lambda b, x, y: b.multiply(y + 1, b.apply(Op.LOG, 1 + b.divide(x, y + 1))), CONCAVE),
    "entropy": (lambda b, x, y: b.multiply(x, b.apply(Op.LOG, b.divide(x, y))), CONVEX),
    "mixing entropy": (lambda b, x, y: b.multiply(x, 2 - b.apply(Op.LOG, x) + b.apply(Op.LOG, x + y)), CONCAVE),
    "lopsided entropy": (lambda b, x, y: b.multiply(x, b.apply(Op.LOG, x) - 2 * b.apply(Op.LOG, y)), 0),
    "log-sum-exp": (lambda b, x, y: b.apply(Op.LOG, b.apply(Op.EXP, x) + b.apply(Op.EXP, -y)), CONVEX),
    "saturation": (lambda b, x, y: b.divide(x, 2 * x + 1), CONCAVE),
    "ratio": (lambda b, x, y: b.divide(x, y), 0),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_a_pattern_is_recognised_and_its_tangent_planes_hold(name):
    expression, curvature = EXPRESSIONS[name]
    builder = ProblemBuilder()
    body = expression(builder, builder.add_variable(0.5, 4), builder.add_variable(0.5, 4))
    builder.add_row(body, -1e12, 1e12)
    problem = builder.build(body)
    relaxation, domain = Relaxation(problem), Domain(problem)
    assert relaxation.objective_convex == relaxation.upper_convex[0] == (curvature == CONVEX)
    assert relaxation.lower_convex[0] == (curvature == CONCAVE)
    points = sample(np.random.default_rng(0), problem, 100)
    for z in points[:10]:
        rows = relaxation.supports(z, domain.lower, domain.upper)
        assert (rows.matrix @ points.T >= rows.lower[:, None] - 1e-9).all()


def test_every_node_called_convex_or_concave_is_so_between_random_points():
    rng, claims = np.random.default_rng(3), 0
    for _ in range(300):
        builder = ProblemBuilder()
        problem = builder.build(random_expression(rng, builder, add_variables(rng, builder, 2), 3))
        points = sample(rng, problem, 12)
        if len(points) < 2:
            continue
        curvature = Convexity(problem).curvature
        claims += np.count_nonzero(curvature[problem.n :])
        for a, b in pairwise(points):
            excess = (problem.graph.evaluate((a + b)[: problem.n] / 2) - (a + b) / 2) / (1 + abs(a) + abs(b))
            assert not (excess[curvature & CONVEX != 0] > 1e-9).any()
            assert not (excess[curvature & CONCAVE != 0] < -1e-9).any()
    assert claims > 200
