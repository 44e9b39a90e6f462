"""Small flow networks with known optima."""

from solvers.model.builder import ProblemBuilder

BEST_POOLING = -400.0


def haverly():
    """Haverly's pooling problem with shares and path flows. Its local optima are 0, -100 and -400."""
    builder = ProblemBuilder()
    shares = [builder.add_variable(0, 1) for _ in range(2)]
    builder.add_row(sum(shares), 1, 1)
    cost = 0
    for demand, most_sulphur, price in ((100, 2.5, 9), (200, 1.5, 15)):
        pooled, direct, *paths = (builder.add_variable(0, demand) for _ in range(4))
        for share, path in zip(shares, paths, strict=True):
            builder.add_row(path - builder.multiply(share, pooled), 0, 0)
        builder.add_row(pooled + direct, upper=demand)
        builder.add_row(3 * paths[0] + paths[1] + 2 * direct - most_sulphur * (pooled + direct), upper=0)
        cost = cost + 6 * paths[0] + 16 * paths[1] + 10 * direct - price * (pooled + direct)
    return builder.build(cost)
