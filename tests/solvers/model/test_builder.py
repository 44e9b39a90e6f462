import math

import numpy as np
import pytest

from solvers.model.builder import Affine, ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op


@pytest.fixture
def builder():
    return ProblemBuilder()


def test_equal_products_share_a_node_whatever_their_order_and_scale(builder):
    x, y = builder.add_variable(), builder.add_variable()
    problem = builder.build(builder.multiply(2 * x, 3 * y) + builder.multiply(y, x))
    assert problem.graph.op.tolist() == [Op.VARIABLE, Op.VARIABLE, Op.PRODUCT]
    assert problem.cost.tolist() == [0, 0, 7]


def test_what_cancels_or_is_constant_leaves_a_linear_problem(builder):
    x = builder.add_variable()
    sine = builder.apply(Op.SIN, x)
    problem = builder.build(sine - sine + builder.divide(builder.power(x, 1), builder.power(Affine(2.0), 3)))
    assert problem.is_linear
    assert problem.cost.tolist() == [1 / 8]


def test_an_undefined_constant_becomes_nan(builder):
    assert math.isnan(builder.apply(Op.LOG, Affine(0.0)).constant)
    assert math.isnan(builder.divide(builder.add_variable(), Affine()).constant)


def test_variables_come_first_even_when_added_late(builder):
    square = builder.power(builder.add_variable(name="x"), 2)
    problem = builder.build(square + 10 * builder.add_variable(name="late"))
    assert problem.variable_names == ("x", "late")
    assert check(problem, np.array([3.0, 1.0])).objective == 19


def test_a_maximisation_is_stored_negated_with_its_constant(builder):
    problem = builder.build(builder.add_variable() + 5, "max")
    objective = check(problem, np.array([2.0])).objective
    assert (objective, problem.in_user_sense(objective)) == (-7, 7)


def test_operations_leave_their_arguments_unchanged(builder):
    x = builder.add_variable()
    builder.power(x, 1).add(x)
    builder.multiply(Affine(1.0), x).add(x)
    (x + 0).add(x)
    assert x.terms == {0: 1.0}


def test_the_structure_of_rows_sees_through_nested_nodes(builder):
    x, y, z = (builder.add_variable() for _ in range(3))
    builder.add_row(builder.apply(Op.EXP, builder.power(x + 1, 2)) + z, upper=1)
    builder.add_row(y + z, upper=1)
    problem = builder.build()
    assert problem.incidence.toarray().tolist() == [[1, 0, 1], [0, 1, 1]]
    assert problem.nonlinear_rows.tolist() == [True, False]
    assert problem.nonlinear_variables.tolist() == [True, False, False]
