"""Small models on which first tries fail, so that the heuristics' limits and second thoughts come into play."""

from itertools import combinations

import numpy as np

from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op


def waves():
    """No integers, and many local minima of equal value. The second variable has no upper bound."""
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 20), builder.add_variable(1)
    return builder.build(builder.apply(Op.SIN, x) + builder.apply(Op.COS, x) + builder.power(y - 3, 2))


def hills():
    """No integers, and local minima of different values."""
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 10), builder.add_variable(0, 10)
    ripple = builder.multiply(builder.apply(Op.SIN, 2 * x), builder.apply(Op.COS, y))
    return builder.build(ripple + 0.02 * builder.power(x + y - 3, 2))


def six_hump_camel():
    builder = ProblemBuilder()
    x, y, power = builder.add_variable(-3, 3), builder.add_variable(-2, 2), builder.power
    in_x = 4 * power(x, 2) - 2.1 * power(x, 4) + power(x, 6) * (1 / 3)
    return builder.build(in_x + builder.multiply(x, y) - 4 * power(y, 2) + 4 * power(y, 4))


def out_of_reach():
    """Two waves never add up to the demand, but their bounds do. NLPs end infeasible, and MILPs do not."""
    builder = ProblemBuilder()
    x, on = builder.add_variable(0, 20), [builder.add_variable(0, 1, integer=True) for _ in range(6)]
    angle = x + sum(0.1 * (k + 1) * each for k, each in enumerate(on))
    builder.add_row(builder.apply(Op.SIN, angle) + builder.apply(Op.COS, angle), lower=1.5)
    builder.add_row(sum(on), 2, 4)
    return builder.build(x + sum(on))


def needle(height=1.41):
    """The relaxation is feasible, but few integer points come near enough to a crest of the wave."""
    builder = ProblemBuilder()
    k = [builder.add_variable(0, 3, integer=True) for _ in range(3)]
    angle = 1.3 * k[0] + 2.9 * k[1] + 4.7 * k[2]
    builder.add_row(builder.apply(Op.SIN, angle) + builder.apply(Op.COS, angle), lower=height)
    return builder.build(sum(builder.power(each - 1.4, 2) for each in k))


def haystack():
    """The same with no solution at all."""
    return needle(1.41421)


def market_split(size=14):
    """Knapsack equations with penalised slack, whose MILPs need many nodes, and a chain of products."""
    rng, builder = np.random.default_rng(0), ProblemBuilder()
    take = [builder.add_variable(0, 1, integer=True) for _ in range(size)]
    cost = 0.0
    for weights in rng.integers(1, 100, (2, size)).astype(float):
        over, under = builder.add_variable(0, 30), builder.add_variable(0, 30)
        half = weights.sum() // 2
        builder.add_row(sum(w * each for w, each in zip(weights, take, strict=True)) + under - over, half, half)
        cost += over + under
    x, y = builder.add_variable(1, 2), builder.add_variable(1, 2)
    builder.add_row(builder.multiply(x, y) + take[0], lower=2.5)
    return builder.build(cost + x + 2 * y)


def bilinear_knapsack(seed=0, size=7):
    """Products of general integers in the objective and in two equations, so that fixings imply and refute others."""
    rng, builder = np.random.default_rng(seed), ProblemBuilder()
    k = [builder.add_variable(0, 4, integer=True) for _ in range(size)]
    planted, pairs = rng.integers(0, 5, size), list(combinations(range(size), 2))
    for _ in range(2):
        chosen = [pairs[place] for place in rng.choice(len(pairs), 4, replace=False)]
        side = float(sum(planted[i] * planted[j] for i, j in chosen))
        builder.add_row(sum(builder.multiply(k[i], k[j]) for i, j in chosen), side, side)
    return builder.build(sum(cost * each for cost, each in zip(rng.normal(size=size), k, strict=True)))


def endless_shifts():
    """Unbounded, along a ray that appears once the rate is fixed."""
    builder = ProblemBuilder()
    rate, shifts, paid = builder.add_variable(1, 2), builder.add_variable(0, integer=True), builder.add_variable(0)
    builder.add_row(builder.multiply(rate, shifts) - paid, lower=-5)
    return builder.build(builder.multiply(rate, shifts) - paid + builder.power(rate, 2), "max")
