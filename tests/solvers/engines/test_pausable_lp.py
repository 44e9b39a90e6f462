import numpy as np
import pytest
from scipy import sparse

from solvers.engines import pausable_lp
from solvers.engines.fixed_columns import Remainder
from solvers.engines.highs import LinearProgram, MilpLimits, solve_milp
from solvers.engines.pausable_lp import PausableLp
from solvers.model.rows import Rows
from tests.solvers.solving import finish


def covering(size=60):
    rng = np.random.default_rng(0)
    rows = Rows(
        sparse.csr_array(rng.random((size, size)) * (rng.random((size, size)) < 0.3)),
        np.ones(size),
        np.full(size, np.inf),
    )
    return LinearProgram(1 + rng.random(size), np.zeros(size), np.full(size, 5.0), rows, np.zeros(size, dtype=bool))


def optimum(program):
    return solve_milp(program, MilpLimits(seconds=60))


@pytest.fixture
def pausing_at_once(monkeypatch):
    monkeypatch.setattr(pausable_lp, "_LARGE", 0)
    monkeypatch.setattr(pausable_lp, "_PAUSE", 0.0)


@pytest.mark.usefixtures("pausing_at_once")
def test_a_paused_solve_goes_on_to_the_optimum():
    steps = PausableLp(covering()).solving(60)
    next(steps)
    assert finish(steps).objective == pytest.approx(optimum(covering()).objective)


def test_a_cut_stays_while_it_binds_and_goes_once_it_has_long_been_slack():
    program = covering()
    lp, columns = PausableLp(program), np.arange(program.width)
    least = finish(lp.solving(60)).objective
    lp.renew_cuts(Rows.stack([Rows.one(columns, program.cost, side) for side in (least + 1, least - 1)], program.width))
    for _ in range(4):
        assert finish(lp.solving(60)).objective == pytest.approx(least + 1)
        lp.renew_cuts(Rows.none(program.width))
    assert lp._highs.getNumRow() == len(program.rows) + 1


def test_what_remains_of_a_program_with_fixed_columns_has_its_optimum():
    program = covering()
    program.lower[::2] = program.upper[::2] = 0.05
    remainder = Remainder.of(program)
    result = optimum(remainder.program)
    assert (remainder.program.width, result.objective) == (30, pytest.approx(optimum(program).objective))
    assert remainder.widened(result.x) == pytest.approx(optimum(program).x, abs=1e-6)
