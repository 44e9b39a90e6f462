import numpy as np
import pytest
from scipy import sparse

from solvers.blocks.local_search.disjunctive import simplex
from solvers.blocks.local_search.disjunctive.simplex import CUT_OFF, SOLVED, Polytope, Vertex
from solvers.engines.highs import LinearProgram, MilpLimits, solve_milp
from solvers.model.rows import Rows


def test_a_chain_of_solves_with_changing_sides_agrees_with_highs():
    outcomes = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(2, 25), rng.integers(1, 40)
        matrix = sparse.csr_array(rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.3).astype(float))
        cost, everything = rng.integers(-2, 3, n).astype(float), sparse.vstack([sparse.eye_array(n), matrix], "csr")
        lp = Polytope.of(cost, everything)
        at, inside = Vertex.of(lp), everything @ rng.normal(size=n)
        has_side = (rng.random((2, n + m)) < 0.6) | (np.arange(n + m) < n)
        for _ in range(5):
            gaps = np.where(has_side, rng.choice([0, 1, 3], (2, n + m)), np.inf)
            centre = inside + rng.choice([0, 0.5]) * rng.normal(size=n + m)
            lp.lower[:], lp.upper[:] = centre - gaps[0], centre + gaps[1]
            rows = Rows(matrix, lp.lower[n:], lp.upper[n:])
            program = LinearProgram(cost, lp.lower[:n], lp.upper[:n], rows, np.zeros(n, dtype=bool))
            expected = solve_milp(program, MilpLimits(seconds=60))
            outcomes.append(simplex.solve(lp, at, np.inf))
            assert outcomes[-1] == (CUT_OFF if expected.x is None else SOLVED), seed
            if expected.x is not None:
                value = everything @ at.value[:n]
                assert simplex.objective(lp, at) == pytest.approx(expected.objective, abs=1e-5), seed
                assert np.maximum(lp.lower - value, value - lp.upper).max() < 1e-5, seed
    assert min(outcomes.count(SOLVED), outcomes.count(CUT_OFF)) > 20
