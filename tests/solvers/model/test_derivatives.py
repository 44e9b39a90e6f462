import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.model.derivatives import Derivatives
from solvers.model.operators import Op
from tests.random_models import OPERATORS, TWO_ARGUMENTS, operator_name


@pytest.fixture(autouse=True, params=[0, np.inf], ids=["by layers", "by sweeps"])
def each_way(request, monkeypatch):
    monkeypatch.setattr("solvers.model.derivatives._WIDE", request.param)


def filled(pattern, entries):
    matrix = pattern.copy()
    matrix.data = entries.copy()
    return matrix.toarray()


def differences(function, x, step=1e-6):
    return np.array([(function(x + step * e) - function(x - step * e)) / (2 * step) for e in np.eye(len(x))]).T


@pytest.mark.parametrize("operator", OPERATORS, ids=operator_name)
def test_derivatives_agree_with_finite_differences(operator):
    op, exponent = operator
    builder = ProblemBuilder()
    a, b = builder.add_variable(), builder.add_variable()
    operands = [builder.multiply(a, b) + (op is Op.ACOSH), a + b][: 1 + (op in TWO_ARGUMENTS)]
    value = builder.apply(op, *operands, exponent=exponent)
    builder.add_row(a + b, upper=1)
    builder.add_row(3 * value + a, upper=1)
    problem, x = builder.build(value + b), np.array([0.6, 0.9])
    derivatives = Derivatives(problem)

    def values(point):
        verdict = check(problem, point)
        return np.array([verdict.objective, verdict.bodies[1]])

    def slopes(point):
        gradient, jacobian = derivatives.slopes(point)
        return np.vstack([gradient, filled(derivatives.jacobian_pattern, jacobian)])

    assert np.concatenate(derivatives.values(x)) == pytest.approx(values(x))
    assert slopes(x) == pytest.approx(differences(values, x), rel=1e-5, abs=1e-7)
    hessian = filled(derivatives.hessian_pattern, *derivatives.hessian(x, 2.0, np.array([-0.5])))
    expected = differences(lambda point: np.array([2.0, -0.5]) @ slopes(point), x)
    assert hessian == pytest.approx(np.tril(expected), rel=1e-5, abs=1e-7)


def test_the_slope_of_a_root_is_finite_at_zero():
    builder = ProblemBuilder()
    product = builder.multiply(builder.add_variable(), builder.add_variable())
    gradient, _ = Derivatives(builder.build(builder.power(product, 0.5))).slopes(np.array([0.0, 2.0]))
    assert np.isfinite(gradient).all()
    assert gradient[1] == 0


def test_quadratic_terms_join_the_other_terms_in_the_hessian():
    builder = ProblemBuilder()
    a, b, c = (builder.add_variable() for _ in range(3))
    shared = builder.multiply(a, b)
    builder.add_row(shared + builder.multiply(a + 2 * c + 1, a - b) + builder.apply(Op.EXP, shared), upper=1)
    problem, x = builder.build(3 * builder.power(b - c, 2) + shared), np.array([0.3, -0.7, 1.1])
    derivatives = Derivatives(problem)

    def gradient(point):
        objective, jacobian = derivatives.slopes(point)
        return 2.0 * objective - 0.5 * filled(derivatives.jacobian_pattern, jacobian)[0]

    hessian = filled(derivatives.hessian_pattern, *derivatives.hessian(x, 2.0, np.array([-0.5])))
    assert hessian == pytest.approx(np.tril(differences(gradient, x)), abs=1e-7)


def test_whole_powers_of_zero_and_of_negative_numbers_have_derivatives():
    builder = ProblemBuilder()
    a, b, c = (builder.add_variable() for _ in range(3))
    derivatives = Derivatives(builder.build(builder.power(a, 2) + builder.power(b, 3) + builder.power(c, 0.5)))
    x = np.array([0.0, -2.0, 4.0])
    assert derivatives.slopes(x)[0] == pytest.approx([0, 12, 0.25])
    hessian = filled(derivatives.hessian_pattern, *derivatives.hessian(x, 1.0, np.zeros(0)))
    assert hessian == pytest.approx(np.diag([2, -12, -1 / 32]))
