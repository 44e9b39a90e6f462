import runpy

import numpy as np
import pytest

from solvers.analysis.scores import primal_gap, primal_integral
from tests.shared_files import SHARED, needs_shared


@pytest.mark.parametrize(
    ("value", "best", "sense", "gap"),
    [
        (None, 1, "min", 1),
        (4, 3, "min", 0.25),
        (3, 4, "max", 0.25),
        (2, 3, "min", 0),
        (1, -1, "min", 1),
        (0, 0, "min", 0),
        (7, None, "min", 0),
    ],
)
def test_primal_gap(value, best, sense, gap):
    assert primal_gap(value, best, sense) == gap


def test_the_primal_integral_ignores_what_comes_after_the_limit():
    assert primal_integral([(2, 4.0), (11, 3.0)], 3.0, "min", 10) == pytest.approx((2 + 8 * 0.25) / 10)


@needs_shared
def test_the_primal_integral_is_that_of_the_independent_judge():
    theirs = runpy.run_path(str(SHARED / "minlplib" / "judge.py"))["primal_integral"]
    rng = np.random.default_rng(0)
    for sense in ["min", "max"] * 50:
        history = list(zip(np.sort(rng.uniform(0, 25, 5)), rng.normal(3, 3, 5), strict=True))
        best = rng.normal(3, 3)
        assert primal_integral(history, best, sense, 20) == pytest.approx(theirs(history, best, sense, 20))
