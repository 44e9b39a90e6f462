from dataclasses import replace

import numpy as np
import pytest

from solvers.blocks.local_search.annealer import Annealer
from solvers.model.check import check
from tests.random_models import model_and_point


def test_incremental_values_agree_with_a_fresh_evaluation():
    found = 0
    for seed in range(80):
        problem, z = model_and_point(seed)
        annealer = Annealer(replace(problem, lower=problem.lower.clip(min=-50), upper=problem.upper.clip(max=50)), seed)
        before = check(problem, z[: problem.n]).objective
        if annealer.move_to(z[: problem.n]) and (best := annealer.walk(0.01, 3000, before)) is not None:
            verdict, found = check(problem, best), found + 1
            assert verdict.max_violation < 1e-5, seed
            assert verdict.objective < before + 1e-6 * max(1, abs(before)), seed
    assert found >= 20


def test_a_walk_is_repeated_by_its_seed():
    problem, z = model_and_point(3)
    ends = []
    for _ in range(2):
        annealer = Annealer(problem, seed=5)
        annealer.move_to(z[: problem.n])
        annealer.walk(1.0, 10_000, -np.inf)
        ends.append(annealer.position)
    assert ends[0] == pytest.approx(ends[1], abs=0)
