"""Small models with known answers, for the papers' methods."""

from itertools import combinations, product

import numpy as np

from solvers.model.builder import ProblemBuilder


def example_2_2():
    """Of Berthold and Gleixner. The relaxation's optimum is (0, 3.75, 0.5), and the problem's (0, 4, 0)."""
    builder = ProblemBuilder()
    x, y = (builder.add_variable(0, integer=True) for _ in range(2))
    z = builder.add_variable(0)
    builder.add_row(x + y + builder.power(z, 2), upper=4)
    return builder.build(-y - z)


def trim_loss():
    """Two patterns, used m times each, with n pieces of two widths. The fewest rolls are 5."""
    builder = ProblemBuilder()
    m = [builder.add_variable(0, 6, integer=True) for _ in range(2)]
    n = [[builder.add_variable(0, 3, integer=True) for _ in range(2)] for _ in range(2)]
    for pieces in n:
        builder.add_row(3 * pieces[0] + 4 * pieces[1], upper=10)
    for width, demand in enumerate((8, 6)):
        builder.add_row(builder.multiply(m[0], n[0][width]) + builder.multiply(m[1], n[1][width]), lower=demand)
    return builder.build(m[0] + m[1])


FIXED_COSTS = np.array([9.0, 3, 8, 4, 7, 5, 6, 2])
ALL_OPEN = np.concatenate([np.ones(8), np.full(8, 1.25)])
"""A poor solution of `plants`, with the objective 56.5."""
BEST_PLANTS = 2 + 3 + 4 + 5 + 100 / 4


def plants():
    """Open plants at fixed costs to share a demand of 10, each at a quadratic cost. The first 8 variables open them."""
    builder = ProblemBuilder()
    opened = [builder.add_variable(0, 1, integer=True) for _ in FIXED_COSTS]
    made = [builder.add_variable(0, 6) for _ in FIXED_COSTS]
    for y, x in zip(opened, made, strict=True):
        builder.add_row(x - 6 * y, upper=0)
    builder.add_row(sum(made), lower=10)
    return builder.build(sum(y * c + builder.power(x, 2) for y, x, c in zip(opened, made, FIXED_COSTS, strict=True)))


def ring():
    """Integers on a thin ring, which plain rounding of the relaxation's optimum, near (3.5, 3.5), misses."""
    builder = ProblemBuilder()
    x, y = (builder.add_variable(0, 6, integer=True) for _ in range(2))
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), 24.5, 25.5)
    return builder.build(-x - y)


def disc():
    """No integers: the point of the unit disc furthest along (1, 1)."""
    builder = ProblemBuilder()
    x, y = (builder.add_variable(-2, 2) for _ in range(2))
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), upper=1)
    return builder.build(-x - y)


def job_shop(seed=0, jobs=4, machines=3):
    """The least makespan, with a binary and two big-M rows for each pair of tasks on a machine."""
    rng, builder = np.random.default_rng(seed), ProblemBuilder()
    length = rng.integers(1, 9, (jobs, machines)).astype(float)
    horizon = length.sum()
    start = [[builder.add_variable(0, horizon) for _ in range(machines)] for _ in range(jobs)]
    end = builder.add_variable(0, horizon)
    for job in range(jobs):
        route = rng.permutation(machines)
        for machine, following in zip(route, [*(start[job][k] for k in route[1:]), end], strict=True):
            builder.add_row(following - start[job][machine], lower=length[job, machine])
    for machine, (a, b) in product(range(machines), combinations(range(jobs), 2)):
        first = builder.add_variable(0, 1, integer=True)
        builder.add_row(start[b][machine] - start[a][machine] + (1 - first) * 2 * horizon, lower=length[a, machine])
        builder.add_row(start[a][machine] - start[b][machine] + first * 2 * horizon, lower=length[b, machine])
    return builder.build(end)


def floor_plan(areas=(4.0, 6.0, 9.0, 5.0), side=5.2):
    """Rooms of given areas on a square floor, each near the next, with four alternatives for each pair."""
    builder, cost = ProblemBuilder(), 0.0
    centre = [[builder.add_variable(0, side) for _ in "xy"] for _ in areas]
    size = [[builder.add_variable(1, side) for _ in "xy"] for _ in areas]
    for room, area in enumerate(areas):
        builder.add_row(area * builder.power(size[room][0], -1) - size[room][1], upper=0)
        for axis in (0, 1):
            builder.add_row(centre[room][axis] - 0.5 * size[room][axis], lower=0)
            builder.add_row(centre[room][axis] + 0.5 * size[room][axis], upper=side)
    for a, b in combinations(range(len(areas)), 2):
        sides = []
        for axis in (0, 1):
            distance = builder.add_variable(0, side)
            cost += distance * (b == a + 1)
            for sign in (1, -1):
                sides.append(builder.add_variable(0, 1, integer=True))
                apart = (centre[a][axis] - centre[b][axis]) * sign
                builder.add_row(distance - apart, lower=0)
                builder.add_row(apart - 0.5 * (size[a][axis] + size[b][axis]) + (1 - sides[-1]) * 2 * side, lower=0)
        builder.add_row(sum(sides), 1, 1)
    return builder.build(cost)


def two_islands():
    """Three posts, 3 apart from west to east, on islands too small for all. The first tangents hide that."""
    builder = ProblemBuilder()
    posts = [[builder.add_variable(0, 100) for _ in "xy"] for _ in range(3)]
    for x, y in posts:
        far = builder.add_variable(0, 1, integer=True)
        builder.add_row(builder.power(x - 5, 2) + builder.power(y - 5, 2) - 2e4 * far, upper=4)
        builder.add_row(builder.power(x - 60, 2) + builder.power(y - 50, 2) - 2e4 * (1 - far), upper=4)
    for a, b in combinations(range(3), 2):
        west = builder.add_variable(0, 1, integer=True)
        builder.add_row(posts[b][0] - posts[a][0] + 103 * (1 - west), lower=3)
        builder.add_row(posts[a][0] - posts[b][0] + 103 * west, lower=3)
    return builder.build(sum(x + y for x, y in posts))
