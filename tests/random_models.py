"""Seeded random models over every smooth operator, each built around points that are feasible for it."""

import numpy as np

from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op

POWERS = [(Op.POWER, c) for c in (2, 3, 4, 5, -1, -2, -3, 0.5, 0.3, 1.5, -0.5)]
SIGNED_POWERS = [(Op.SIGNED_POWER, c) for c in (2, 1.852, 0.5, -1)]
OPERATORS = POWERS + SIGNED_POWERS + [(op, 0) for op in Op if Op.SUM < op < Op.MIN and not op.has_exponent]
TWO_ARGUMENTS = (Op.PRODUCT, Op.QUOTIENT, Op.GENERAL_POWER, Op.ATAN2)


def operator_name(operator):
    return f"{operator[0].name}{operator[1] or ''}"


def random_box(rng, count):
    """Ranges of all kinds: narrow, wide, ending at zero and unbounded."""
    ends = np.sort(rng.normal(size=(count, 2)) * rng.choice([0.4, 1, 3, 12], size=(count, 1)), axis=1)
    ends[rng.random(count) < 0.2, 0] = 0.0
    ends[rng.random(count) < 0.1, 1] = 0.0
    ends.sort(axis=1)
    ends[rng.random(count) < 0.12, 0] = -np.inf
    ends[rng.random(count) < 0.12, 1] = np.inf
    return ends[:, 0], ends[:, 1]


def sample(rng, problem, count):
    """The values of all nodes at points of the box, its corners included, where everything is defined."""
    low, high = np.maximum(problem.lower, -45), np.minimum(problem.upper, 45)
    points = low + (high - low) * (rng.random((count, problem.n)) * 1.2 - 0.1).clip(0, 1)
    points = np.where(problem.integer, points.round(), points).clip(problem.lower, problem.upper)
    values = np.array([problem.graph.evaluate(x) for x in points])
    return values[(np.abs(values) < 1e9).all(axis=1)]


def add_variables(rng, builder, count):
    variables = []
    for low, high in zip(*random_box(rng, count), strict=True):
        integer = bool(rng.random() < 0.3)
        bounds = (np.floor(low), np.ceil(high)) if integer else (low, high)
        variables.append(builder.add_variable(*((0, 1) if integer and rng.random() < 0.5 else bounds), integer=integer))
    return variables


def one_operator(rng, operator):
    """Minimise one application of the operator, which is the last node."""
    op, exponent = operator
    builder = ProblemBuilder()
    operands = add_variables(rng, builder, 2 if op in TWO_ARGUMENTS else 1)
    return builder.build(builder.apply(op, *operands, exponent=exponent))


def random_expression(rng, builder, variables, depth):
    if depth == 0:
        return variables[rng.integers(len(variables))] * 1.0
    if rng.random() < 0.35:
        terms = [random_expression(rng, builder, variables, rng.integers(depth)) for _ in range(rng.integers(1, 4))]
        return sum((term * float(rng.choice([-2, -1, 0.5, 1, 3])) for term in terms), float(rng.integers(-1, 3)))
    common = rng.random() < 0.4
    op, exponent = (
        [(Op.PRODUCT, 0), (Op.POWER, 2)][rng.integers(2)] if common else OPERATORS[rng.integers(len(OPERATORS))]
    )
    operands = [random_expression(rng, builder, variables, depth - 1) for _ in range(2 if op in TWO_ARGUMENTS else 1)]
    return builder.apply(op, *operands, exponent=exponent)


def model_and_point(seed):
    """A model with linear and nonlinear rows, many of them tight at the point, and the value of each node there."""
    rng = np.random.default_rng(seed)
    while True:
        builder = ProblemBuilder()
        variables = add_variables(rng, builder, rng.integers(2, 8))
        for _ in range(rng.integers(1, 6)):
            linear = sum(variables[j] * float(rng.choice([-20, -1, 1, 2])) for j in rng.choice(len(variables), 2))
            builder.add_row(
                linear + random_expression(rng, builder, variables, rng.integers(3)) * float(rng.integers(2))
            )
        problem = builder.build(random_expression(rng, builder, variables, rng.integers(4)))
        finite = np.isfinite([problem.offset, *problem.rows.matrix.data, *problem.graph.constant]).all()
        if finite and len(points := sample(rng, problem, 5)):
            bodies = problem.rows.matrix @ points[0]
            gaps = rng.choice([0, 0, 1, np.inf], size=(2, problem.m))
            problem.rows.lower[:], problem.rows.upper[:] = bodies - gaps[0], bodies + gaps[1]
            return problem, points[0]


def integer_model(seed):
    rng = np.random.default_rng(seed)
    while True:
        builder = ProblemBuilder()
        variables = [builder.add_variable(-2, 3, integer=True) for _ in range(3)]
        for _ in range(2):
            builder.add_row(random_expression(rng, builder, variables, 2) + variables[0], upper=rng.normal())
        problem = builder.build(sum(random_expression(rng, builder, variables, 2) for _ in range(3)))
        if np.isfinite([problem.offset, *problem.rows.matrix.data, *problem.graph.constant]).all():
            return problem
