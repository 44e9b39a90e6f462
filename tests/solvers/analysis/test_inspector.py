import json
import math

import pytest

from solvers.analysis.inspection import Inspection
from solvers.analysis.inspector import inspect_problem
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op


def surveyed(row=lambda b, x, y: x + y, objective=lambda b, x, y: x, *, integer=False, upper=4.0, limit=3.0):
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, upper, name="x"), builder.add_variable(0, 1, integer=integer, name="y")
    builder.add_row(row(builder, x, y), upper=limit, name="row")
    return inspect_problem(builder.build(objective(builder, x, y)))


@pytest.mark.parametrize(
    ("parts", "model_class", "convex", "cover"),
    [
        ({}, "LP", True, 0),
        ({"integer": True, "row": lambda b, x, y: x + y + 1}, "MILP", True, 0),
        ({"objective": lambda b, x, y: b.power(x + y, 2)}, "QP", True, 2),
        ({"row": lambda b, x, y: b.multiply(x, y), "integer": True}, "MIQCQP", False, 1),
        ({"objective": lambda b, x, y: b.multiply(b.power(x, 2), y)}, "NLP", False, 1),
        ({"row": lambda b, x, y: b.apply(Op.EXP, x)}, "NLP", True, 1),
    ],
)
def test_class_convexity_and_cover(parts, model_class, convex, cover):
    found = surveyed(**parts)
    assert (found.model_class, found.convex, found.cover_size, found.warnings) == (model_class, convex, cover, [])


def test_sizes_operators_and_sparsity_survive_json():
    found = surveyed(lambda b, x, y: b.apply(Op.EXP, x) + y, integer=True)
    assert (found.variables, found.binaries, found.integers, found.nonlinear_variables) == (2, 1, 0, 1)
    assert (found.constraints, found.nonlinear_constraints, found.nonzeros, found.operators) == (1, 1, 2, {"exp": 1})
    assert found.sparsity.cells == [(0, 0, 1, 1), (0, 1, 1, 0)]
    assert Inspection.from_json(json.loads(json.dumps(found.to_json()))) == found


def test_the_picture_of_a_large_model_is_small_and_counts_every_entry():
    builder = ProblemBuilder()
    for _ in range(1000):
        builder.add_row(builder.add_variable(0, 1), upper=1)
    picture = inspect_problem(builder.build()).sparsity
    assert (picture.height, picture.width, sum(cell[2] for cell in picture.cells)) == (64, 64, 1000)
    assert all(row == column for row, column, _, _ in picture.cells)


def test_a_model_without_constraints_or_variables_is_described():
    found = inspect_problem(ProblemBuilder().build())
    assert (found.model_class, found.variables, found.sparsity.cells) == ("LP", 0, [])


def test_an_unbounded_variable_is_named_only_if_the_constraints_do_not_bound_it():
    square = {"objective": lambda b, x, y: b.power(x, 2), "upper": math.inf}
    assert surveyed(**square).warnings == []
    assert "Unbounded variables in nonlinear terms: x." in surveyed(**square, limit=math.inf).warnings[0]


def test_bad_scaling_is_named_but_a_large_constant_is_not():
    assert "Badly scaled constraints: row." in surveyed(lambda b, x, y: 1e-5 * x + 1e5 * y).warnings[0]
    assert surveyed(lambda b, x, y: x - 1e12).warnings == []
    assert "in nonlinear terms: x." in surveyed(objective=lambda b, x, y: b.power(x, 2), upper=1e12).warnings[0]
