"""Small flow networks with known optima."""

import numpy as np

from solvers.model.builder import ProblemBuilder

BEST_POOLING = -400.0
SIZES, LENGTHS, HEAD = np.array([3.0, 1.0, 2.0, 5.0, 4.0]), np.array([1.0, 2.0, 3.0, 5.0]), 1.9
COSTS = SIZES**1.5


def haverly(*, switched=False):
    """Haverly's pooling problem with shares and path flows. Its local optima are 0, -100 and -400."""
    builder = ProblemBuilder()
    shares = [builder.add_variable(0, 1) for _ in range(2)]
    builder.add_row(sum(shares), 1, 1)
    cost = 0
    for demand, most_sulphur, price in ((100, 2.5, 9), (200, 1.5, 15)):
        pooled, direct, *paths = (builder.add_variable(0, demand) for _ in range(4))
        for share, path in zip(shares, paths, strict=True):
            builder.add_row(path - builder.multiply(share, pooled), 0, 0)
        if switched:
            is_open = builder.add_variable(0, 1, integer=True)
            builder.add_row(pooled - demand * is_open, upper=0)
            builder.add_row(pooled - 20 * is_open, lower=0)
            cost = cost + 30 * is_open
        builder.add_row(pooled + direct, upper=demand)
        builder.add_row(3 * paths[0] + paths[1] + 2 * direct - most_sulphur * (pooled + direct), upper=0)
        cost = cost + 6 * paths[0] + 16 * paths[1] + 10 * direct - price * (pooled + direct)
    return builder.build(cost)


def switched_haverly():
    """Each outlet of the pool costs 30 to open, and takes at least 20 if it is open. The optimum is -370."""
    return haverly(switched=True)


def pipeline():
    """Pipes in series, each of a size from a list, that may lose only so much head together."""
    builder, cost, loss = ProblemBuilder(), 0, 0
    for length in LENGTHS.tolist():
        size, options = builder.add_variable(1, 5), [builder.add_variable(0, 1, integer=True) for _ in SIZES]
        builder.add_row(sum(options), 1, 1)
        builder.add_row(size - sum(value * option for value, option in zip(SIZES.tolist(), options, strict=True)), 0, 0)
        cost = cost + sum(length * price * option for price, option in zip(COSTS.tolist(), options, strict=True))
        loss = loss + length * builder.power(size, -2)
    builder.add_row(loss, upper=HEAD)
    return builder.build(cost)
