"""Small random models of the kinds that the local searches on polynomials recognise."""

from itertools import combinations, permutations, product

import numpy as np

from solvers.model.builder import Affine, ProblemBuilder


class Model:
    def __init__(self, seed):
        self.builder, self.rng = ProblemBuilder(), np.random.default_rng(seed)

    def binaries(self, count):
        return [self.builder.add_variable(0, 1, integer=True) for _ in range(count)]

    def linear(self, terms, low=-9):
        return sum((term * float(self.rng.integers(low, 10)) for term in terms), Affine())

    def quadratic(self, x, density=1.0):
        pairs = [self.builder.multiply(a, b) for a, b in combinations(x, 2) if self.rng.random() < density]
        return self.linear(pairs) + self.linear(x)

    def cubic(self, x):
        multiply = self.builder.multiply
        return self.linear(multiply(a, multiply(b, c)) for a, b, c in combinations(x, 3))

    def pair_literals(self, items):
        """A binary or its complement for each pair, in no particular order."""
        pairs = self.rng.permutation(list(combinations(range(items), 2))).tolist()
        x = self.binaries(len(pairs))
        return {tuple(pair): each if self.rng.random() < 0.5 else 1 - each for pair, each in zip(pairs, x, strict=True)}


def spin_glass(seed=0, size=10, density=0.5):
    model = Model(seed)
    return model.builder.build(model.quadratic([2 * x - 1 for x in model.binaries(size)], density), "max")


def cubic(seed=0):
    model = Model(seed)
    x = model.binaries(8)
    return model.builder.build(model.cubic(x) + model.builder.power(model.linear(x) + 3, 2) * 0.125)


def cubic_with_cardinality(seed=0):
    model = Model(seed)
    x = model.binaries(9)
    model.builder.add_row(sum(x), 4, 4)
    return model.builder.build(model.cubic(x) + model.quadratic(x))


def quadratic_knapsack(seed=0):
    """Its capacity is quadratic too."""
    model = Model(seed)
    x = model.binaries(9)
    model.builder.add_row(model.builder.multiply(model.linear(x[:6], 1) + 1, model.linear(x[4:], 1) + 2), upper=150)
    return model.builder.build(model.quadratic(x) + model.linear(x, 1) * 3, "max")


def general_integers(seed=0):
    model = Model(seed)
    x = [model.builder.add_variable(-1, 2, integer=True) for _ in range(5)]
    model.builder.add_row(x[0] + 2 * x[1] - x[2], 1, 1)
    model.builder.add_row(model.linear(x, 1), upper=9)
    return model.builder.build(model.quadratic(x) + model.linear(model.builder.power(each, 2) for each in x))


def minimax(seed=0):
    """One epigraph variable is pushed down, and one up."""
    model = Model(seed)
    x, high, low = model.binaries(8), model.builder.add_variable(-5, 60), model.builder.add_variable(upper=4)
    for _ in range(3):
        model.builder.add_row(2 * high - model.quadratic(x), lower=1)
        model.builder.add_row(low - model.linear(x), upper=2)
    return model.builder.build(3 * high - low * 0.5 + model.linear(x))


def assignment(seed=0, size=5, barred=()):
    model = Model(seed)
    cells = [cell for cell in product(range(size), repeat=2) if cell not in barred]
    x = dict(zip(map(tuple, model.rng.permutation(cells).tolist()), model.binaries(len(cells)), strict=True))
    for line, axis in product(range(size), (0, 1)):
        model.builder.add_row(sum(each for cell, each in x.items() if cell[axis] == line), 1, 1)
    return model.builder.build(model.quadratic(list(x.values())) + 7)


def ordering(seed=0, items=5):
    model = Model(seed)
    before = model.pair_literals(items)
    for i, j, k in combinations(range(items), 3):
        model.builder.add_row(before[i, j] + before[j, k] - before[i, k], 0, 1)
    return model.builder.build(model.quadratic(list(before.values())))


def clustering(seed=0, items=5):
    model = Model(seed)
    same = model.pair_literals(items)
    same |= {(j, i): each for (i, j), each in same.items()}
    for i, j, k in permutations(range(items), 3):
        if i < k:
            model.builder.add_row(same[i, j] + same[j, k] - same[i, k], upper=1)
    model.builder.add_row(sum(same[0, j] for j in range(1, items)), 1, 2)
    return model.builder.build(model.quadratic([same[pair] for pair in combinations(range(items), 2)]))


def shortest_path(seed=0):
    """Through a grid of 3 by 3 nodes, with a cost for each pair of arcs."""
    model = Model(seed)
    nodes = list(product(range(3), repeat=2))
    arcs = [(a, b) for a, b in combinations(nodes, 2) if b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))]
    x = model.binaries(len(arcs))
    for node in nodes:
        supply = (node == nodes[0]) - (node == nodes[-1])
        outflow = sum(each * ((a == node) - (b == node)) for (a, b), each in zip(arcs, x, strict=True))
        model.builder.add_row(outflow, supply, supply)
    return model.builder.build(model.quadratic(x))


def line_with_outliers(seed=0, *, big_m=True, outliers=10):
    """A line must pass within 0.5 of each of 40 points, or pay 1. The first few lie far from the others' line."""
    model = Model(seed)
    builder, slope, level = model.builder, model.builder.add_variable(-10, 10), model.builder.add_variable(-10, 10)
    released = model.binaries(40)
    for i, (at, switch) in enumerate(zip(model.rng.uniform(-3, 3, 40).tolist(), released, strict=True)):
        error = slope * at + level - (2 * at + 1 + model.rng.uniform(-0.4, 0.4) + (i < outliers) * (3 + i))
        if big_m:
            builder.add_row(error + 100 * switch, lower=-0.5)
        else:
            slack = builder.add_variable()
            builder.add_row(error + slack, -0.5, 0.5)
            builder.add_row(builder.multiply(slack, 1 - switch), 0, 0)
    if big_m:
        builder.add_row(level + slope, upper=3.5)
        builder.add_row(level - slope, upper=-0.5)
    return builder.build(sum(released))


def random_labels(seed=0):
    """The hyperplane that errs least on 150 points of pure noise."""
    model = Model(seed)
    normal, errors = [model.builder.add_variable(-10, 10) for _ in range(10)], model.binaries(150)
    for error in errors:
        model.builder.add_row(model.linear(normal) + 1000 * error, lower=1)
    return model.builder.build(sum(errors))
