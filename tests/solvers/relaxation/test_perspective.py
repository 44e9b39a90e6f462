import numpy as np
import pytest

from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.highs import WarmLp
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.propagation.domain import Domain
from solvers.relaxation.envelopes import Relaxation
from solvers.relaxation.perspective import Perspective
from tests.random_models import random_expression, sample
from tests.solvers.solving import search_of


def test_cuts_reach_the_hull_of_a_unit_that_is_on_or_off():
    """On, it earns at most 6 * 3 - 3^2 - 4 = 5. Without the perspective, a unit that is partly on earns 7.84."""
    builder = ProblemBuilder()
    output, on = builder.add_variable(0, 10), builder.add_variable(0, 1, integer=True)
    builder.add_row(output - 10 * on, upper=0)
    search, _ = search_of(builder.build(builder.power(output, 2) - 6 * output + 4 * on))
    outer = search.shared(Convexification)
    lp = WarmLp(outer.program(everywhere(search)))
    for _ in range(30):
        result = lp.solve(60)
        lp.add_rows(outer.separate(result.x))
    assert result.objective == pytest.approx(-5, abs=1e-3)


def test_no_feasible_point_is_cut_off():
    changed = 0
    for seed in range(150):
        rng, builder = np.random.default_rng(seed), ProblemBuilder()
        on, rest = builder.add_variable(0, 1, integer=True), float(rng.choice([0, 0, 1, -2]))
        xs = [builder.add_variable(rest - rng.choice([0, 3]), rest + 4) for _ in range(2)]
        for x in xs:
            builder.add_row(x - 4 * on, upper=rest)
            builder.add_row(x + 3 * on, lower=rest)
        problem = builder.build(random_expression(rng, builder, xs, 2) + builder.apply(Op.EXP, xs[0]))
        domain, relaxation, points = Domain(problem), Relaxation(problem), sample(rng, problem, 30)
        if not domain.feasible or not len(points) or not np.isfinite(problem.graph.constant).all():
            continue
        points = np.vstack([points[points[:, 0] == 1], problem.graph.evaluate(np.array([0.0, rest, rest]))])
        points = points[np.isfinite(points).all(axis=1)]
        box = domain.lower, domain.upper
        for plain in (relaxation.rows(*box), *(relaxation.supports(z, *box) for z in points[:3])):
            rows = Perspective(problem).strengthened(plain)
            changed += rows.matrix.nnz > plain.matrix.nnz
            bodies, size = points @ rows.matrix.T, 1 + np.abs(points) @ abs(rows.matrix).T
            assert (np.maximum(rows.lower - bodies, bodies - rows.upper) <= 1e-7 * size).all(), seed
    assert changed > 100
