"""Small models that place points, whose optima are known from geometry."""

from itertools import combinations

from solvers.model.builder import ProblemBuilder


def _points(builder, count):
    return [[builder.add_variable(0, 1) for _ in "xy"] for _ in range(count)]


def _squared_distance(builder, p, q):
    return sum(builder.power(a - b, 2) for a, b in zip(p, q, strict=True))


def spread(count=9):
    """Points in the unit square, as far apart as can be. Nine form a grid, at a squared distance of 0.25."""
    builder = ProblemBuilder()
    points, least = _points(builder, count), builder.add_variable(0, 2)
    for p, q in combinations(points, 2):
        builder.add_row(_squared_distance(builder, p, q) - least, lower=0)
    return builder.build(least, "max")


def choose_and_place(count=7, distance=0.68):
    """Point i is worth i + 1, and the two most valuable exclude each other.

    Five points of the unit square can be 0.707 apart, and six only 0.601. So the default's optimum is 21.
    """
    builder = ProblemBuilder()
    points, chosen = _points(builder, count), [builder.add_variable(0, 1, integer=True) for _ in range(count)]
    for i, j in combinations(range(count), 2):
        squared = _squared_distance(builder, points[i], points[j])
        builder.add_row(squared - distance**2 * (chosen[i] + chosen[j] - 1), lower=0)
    builder.add_row(chosen[-1] + chosen[-2], upper=1)
    return builder.build(sum(each * (i + 1) for i, each in enumerate(chosen)), "max")
