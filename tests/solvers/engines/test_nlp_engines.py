"""NLPs that lack something which the engines' libraries take for granted."""

import numpy as np
import pytest

from solvers.engines.casadi_engines import CasadiIpoptEngine, FilterSqpEngine
from solvers.engines.cyipopt_engine import CyipoptEngine
from solvers.engines.nlp import Effort, Nlp, NlpStatus, Objective
from solvers.model.builder import ProblemBuilder
from solvers.model.derivatives import Derivatives
from solvers.model.rows import Rows

pytestmark = pytest.mark.parametrize("engine", [CyipoptEngine, CasadiIpoptEngine, FilterSqpEngine])

BOX = {"lower": [1, 1], "upper": [3, 3]}
Y_FIXED = {"lower": [1, 2], "upper": [3, 2]}
BOTH_FIXED = {"lower": [2, 2], "upper": [2, 2]}


def solved(engine, *, lower, upper, row=None, linear=None, flat=False):
    """Minimises (x - 1.5)^2 + (y - 2)^2, or nothing if `flat`. `row` gives a nonlinear body and its range."""
    builder = ProblemBuilder()
    x, y = builder.add_variable(1, 3), builder.add_variable(1, 3)
    if row:
        builder.add_row(*row(builder, x, y))
    problem = builder.build(builder.power(x - 1.5, 2) + builder.power(y - 2, 2))
    assert problem.nonlinear_rows.sum() == bool(row)
    nlp = Nlp(
        np.array(lower, dtype=float),
        np.array(upper, dtype=float),
        Objective(0.0 if flat else 1.0, np.zeros(2), np.zeros(2)),
        (linear or Rows.none()).widened(2),
        np.arange(problem.m),
        problem.rows.lower,
        problem.rows.upper,
    )
    return engine(Derivatives(problem)).solve(nlp, np.array([2.5, 2.5]), Effort(seconds=60))


def share(least):
    return lambda builder, x, y: (builder.divide(x, x), least, np.inf)


def square_of_y(least):
    return lambda builder, x, y: (builder.power(y, 2), least, np.inf)


def y_at_least(least):
    return Rows.one(np.array([1]), np.ones(1), lower=least)


@pytest.mark.parametrize(
    "nlp",
    [BOX, Y_FIXED, BOX | {"row": share(0.5)}, Y_FIXED | {"row": square_of_y(1)}, Y_FIXED | {"linear": y_at_least(1)}],
    ids=["no rows", "no rows and one variable", "no slope", "only fixed variables", "the same, linear"],
)
def test_an_nlp_without_a_jacobian_entry_is_solved(engine, nlp):
    result = solved(engine, **nlp)
    assert (result.status, result.x) == (NlpStatus.SOLVED, pytest.approx([1.5, 2], abs=1e-5))


@pytest.mark.parametrize(
    "nlp",
    [BOX | {"row": share(2)}, Y_FIXED | {"row": square_of_y(5)}, Y_FIXED | {"linear": y_at_least(2.5)}],
    ids=["no slope", "only fixed variables", "the same, linear"],
)
def test_a_false_row_without_a_jacobian_entry_is_not_called_solved(engine, nlp):
    assert solved(engine, **nlp).status is not NlpStatus.SOLVED


def test_an_nlp_without_any_derivative_ends_within_its_bounds(engine):
    result = solved(engine, **BOX, row=share(0.5), flat=True)
    assert (result.status, result.x) == (NlpStatus.SOLVED, pytest.approx([2, 2], abs=1))


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ({}, NlpStatus.SOLVED),
        ({"row": square_of_y(4), "linear": y_at_least(2)}, NlpStatus.SOLVED),
        ({"row": square_of_y(5)}, NlpStatus.INFEASIBLE),
        ({"linear": y_at_least(2.5)}, NlpStatus.INFEASIBLE),
    ],
)
def test_an_nlp_without_a_free_variable_is_its_one_point(engine, rows, status):
    result = solved(engine, **BOTH_FIXED, **rows)
    assert (result.status, result.x.tolist()) == (status, [2, 2])
