from itertools import product

import numpy as np
import pytest

from solvers.blocks.local_search.polynomial import compound_walk
from solvers.blocks.local_search.polynomial.compound_walk import CompoundWalk
from solvers.blocks.local_search.polynomial.cooling import Trial, cool, trial
from solvers.blocks.local_search.polynomial.crossover import partition_crossover
from solvers.blocks.local_search.polynomial.program import formulate
from solvers.blocks.local_search.polynomial.sweeps import SweepWalk
from tests.solvers import combinatorial_models as models
from tests.solvers.solving import finish

CONSTRAINED = [
    models.cubic_with_cardinality,
    models.quadratic_knapsack,
    models.general_integers,
    models.minimax,
    models.ordering,
    models.clustering,
    models.shortest_path,
]


def optimum(program):
    points = map(np.array, product(*map(np.arange, program.lower, program.upper + 1)))
    return min(program.objective(x) for x in points if program.is_feasible(x))


@pytest.mark.parametrize("model", [models.spin_glass, models.cubic])
def test_sweeps_keep_the_gain_of_every_flip(model):
    program = formulate(model()).program
    walk = SweepWalk(program, seed=1)
    walk.move_to(np.arange(program.n) % 2.0)
    for _ in range(5):
        walk.walk(program.typical_gain, 50)
        ups, downs = (np.where(np.eye(program.n), value, walk.x) for value in (1.0, 0.0))
        assert walk.gains == pytest.approx(
            [program.objective(a) - program.objective(b) for a, b in zip(ups, downs, strict=True)]
        )


@pytest.mark.parametrize(
    ("kind", "model"),
    [(SweepWalk, models.spin_glass), (SweepWalk, models.cubic), *((CompoundWalk, model) for model in CONSTRAINED)],
)
def test_cooling_reaches_the_optimum_and_knows_its_value(kind, model):
    program = formulate(model()).program
    walk = kind(program, seed=1)
    walk.move_to(np.zeros(program.n))
    measured = finish(trial(walk, 2 * program.typical_gain, 200, lambda: None))
    finish(cool(walk, measured.temperature_at(0.5), measured.freezing_point, 20_000, lambda: None))
    assert program.is_feasible(walk.best)
    assert walk.best_objective == pytest.approx(program.objective(walk.best))
    assert walk.best_objective == pytest.approx(optimum(program))


@pytest.mark.parametrize("model", [models.ordering, models.assignment, models.shortest_path])
def test_a_hot_walk_moves_about_without_breaking_the_structure(model):
    program = formulate(model()).program
    walk, seen = CompoundWalk(program, seed=1), set()
    walk.move_to(np.zeros(program.n))
    walk.walk(0.1 * program.typical_gain, 2000)
    walk.move_to(walk.best.copy())
    for _ in range(50):
        walk.walk(1e6, 20)
        assert program.is_feasible(walk.x)
        seen.add(walk.x.tobytes())
    assert len(seen) >= 6


def test_a_sparse_hessian_gives_the_same_walk_as_a_dense_one(monkeypatch):
    model = models.Model(0)
    x = model.binaries(30)
    model.builder.add_row(sum(x), 12, 12)
    program = formulate(model.builder.build(model.quadratic(x, density=0.1))).program
    ends = []
    for limit in (0, 10**6):
        monkeypatch.setattr(compound_walk, "_SMALL_MATRIX", limit)
        walk = CompoundWalk(program, seed=1)
        walk.move_to(np.zeros(30))
        ends.append((walk.walk(3.0, 2000), walk.x.tolist()))
    assert ends[0] == ends[1]


def test_a_trial_tells_the_temperature_at_which_uphill_moves_become_rare():
    measured = Trial(np.array([8.0, 4, 2, 1, 0.5]), np.array([0.8, 0.4, 0.1, 0.01, 0]))
    assert [measured.temperature_at(share) for share in (1, 0.3, 0.05)] == [8, 4, 2]


def test_crossover_takes_each_independent_part_from_the_better_parent():
    model = models.Model(0)
    a, b, c, d, e, f = model.binaries(6)
    model.builder.add_row(e + f, 1, 1)
    objective = a + b - 3 * model.builder.multiply(a, b) + model.builder.multiply(c, d) * 5 - c - d + e + 2 * f
    program = formulate(model.builder.build(objective)).program
    child = partition_crossover(program, np.array([0.0, 0, 0, 0, 1, 0]), np.array([1.0, 1, 1, 1, 0, 1]))
    assert child.tolist() == [1, 1, 0, 0, 1, 0]
