import numpy as np
import pytest

from solvers.blocks.local_search.polynomial.program import formulate, formulation
from solvers.model.check import check
from solvers.model.operators import Op
from solvers.search.heuristic import DoesNotApplyError
from tests.solvers import combinatorial_models as models
from tests.solvers.solving import search_of


@pytest.mark.parametrize(
    "model", [models.spin_glass, models.cubic, models.quadratic_knapsack, models.general_integers, models.minimax]
)
def test_the_program_has_the_objective_and_the_solutions_of_the_problem(model):
    problem, rng = model(), np.random.default_rng(0)
    form = formulate(problem)
    program = form.program
    for _ in range(40):
        x = rng.integers(program.lower, program.upper + 1).astype(float)
        verdict, bodies = check(problem, form.completed(x)), program.rows(x)
        assert program.objective(x) == pytest.approx(verdict.objective)
        assert ((program.row_lower <= bodies) & (bodies <= program.row_upper)).all() == verdict.feasible


def test_continuous_variables_that_equations_define_are_substituted():
    model = models.Model(0)
    x, load = model.binaries(4), model.builder.add_variable()
    model.builder.add_row(load - (x[0] + 2 * x[1] + 3.5 * x[2] - x[3]), 0, 0)
    search, _ = search_of(model.builder.build(model.builder.multiply(load, x[0] - x[1] + x[3]) + model.quadratic(x)))
    form, point = formulation(search), np.array([1.0, 0, 1, 1])
    verdict = check(search.problem, form.completed(point))
    assert verdict.feasible
    assert form.program.objective(point) == pytest.approx(verdict.objective)


@pytest.mark.parametrize(
    ("term", "reason"),
    [
        (lambda b, x, y: b.apply(Op.SIN, x[0] + 5 * x[1]), "not a polynomial"),
        (lambda b, x, y: b.power(x[0] - 2 * x[1] + x[2], 3), "degree above two"),
        (lambda b, x, y: b.power(y - x[0], 2) - y, "continuous variables"),
    ],
)
def test_other_models_are_refused_with_the_reason(term, reason):
    model = models.Model(0)
    x, y = model.binaries(3), model.builder.add_variable(0, 3)
    search, _ = search_of(model.builder.build(term(model.builder, x, y) + model.quadratic(x)))
    with pytest.raises(DoesNotApplyError, match=reason):
        formulation(search)
