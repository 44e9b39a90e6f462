from dataclasses import replace

import numpy as np
import pytest

from solvers.blocks.local_search.packing.choices import Choices
from solvers.blocks.local_search.packing.overlap import SETTLED, Overlap
from solvers.model.check import check
from tests.solvers.packing_models import choose_and_place, spread

GRID = np.array([[i, j] for i in (0, 0.5, 1) for j in (0, 0.5, 1)]).ravel()


def overlap_of(problem):
    return Overlap(problem, problem.lower, problem.upper, problem.lower, np.random.default_rng(0))


def rough_grid():
    return np.append(GRID + np.random.default_rng(0).normal(0, 0.08, 18), 0.0)


def test_a_descent_removes_the_overlap_where_there_is_room():
    problem = spread()
    overlap = overlap_of(problem)
    overlap.aim_at(-0.24)
    x, energy, _ = overlap.descend(rough_grid())
    assert energy <= SETTLED
    assert check(problem, x).feasible
    assert x[-1] >= 0.24 - 1e-8


def test_relaxing_an_impossible_target_ends_at_the_local_optimum():
    overlap = overlap_of(spread())
    overlap.aim_at(-0.27)
    x, energy, _ = overlap.descend(rough_grid())
    assert energy > 1e-6
    assert overlap.relax(x, worst=-0.251) is None
    overlap.aim_at(-0.27)
    assert overlap.relax(x, worst=0.0)[-1] == pytest.approx(0.25, abs=1e-5)


def test_the_vacancy_is_where_a_point_is_missing():
    problem, x = spread(), np.append(GRID, 0.25)
    x[8:10] = 0.0
    rows = np.flatnonzero(problem.incidence[:, [8]].toarray())
    assert overlap_of(problem).vacancy(x, np.array([8, 9]), rows, 2000) == pytest.approx([0.5, 0.5], abs=0.05)


def test_choices_beat_the_objective_within_the_integer_rows():
    problem = choose_and_place()
    choices, x = Choices(problem, np.random.default_rng(0)), np.append(np.zeros(14), [1, 1, 1, 1, 0, 1, 0])
    choices.beat(-16.0)
    found = [each for _ in range(30) if (each := choices.changed(x, links=10)) is not None]
    integer_rows = replace(problem, rows=problem.rows[~problem.nonlinear_rows])
    assert len({each.tobytes() for each in found}) > 3
    assert all(check(integer_rows, each).feasible and check(problem, each).objective < -16 for each in found)
    choices.beat(-22.0)
    assert choices.mended(x, links=100) is None
