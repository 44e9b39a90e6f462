import threading

import numpy as np
import pytest

from solvers.blocks.nlp.engine_choice import FASTEST
from solvers.blocks.nlp.local_solve import complete
from solvers.blocks.nlp.paused_solve import Unfinished
from solvers.engines.casadi_engines import CasadiIpoptEngine
from solvers.heuristics import local_solve
from solvers.model.builder import ProblemBuilder
from tests.solvers.solving import finish, search_of


@pytest.fixture
def disc(monkeypatch):
    """Minimises x + 2 y in the unit disc, as if that were large, with time for one iteration in each turn."""
    monkeypatch.setattr("solvers.blocks.nlp.engine_choice._LARGE", 0)
    builder = ProblemBuilder()
    x, y = builder.add_variable(-2, 2), builder.add_variable(-2, 2)
    builder.add_row(builder.power(x, 2) + builder.power(y, 2), upper=1)
    search, budget = search_of(builder.build(x + 2 * y))
    search.engine, search.longest_solve = FASTEST, 0.0
    with search.exits:
        yield search, budget


def test_a_completion_that_runs_out_of_time_is_continued(disc, monkeypatch):
    monkeypatch.setattr("solvers.blocks.nlp.paused_solve._NEARLY_FEASIBLE", np.inf)
    search, budget = disc
    complete(search, np.zeros(2), budget)
    assert search.objective > -1
    while unfinished := search.shared(Unfinished):
        unfinished.advance(0.0)
    assert search.objective == pytest.approx(-(5**0.5), abs=1e-6)


def test_a_completion_that_has_come_no_nearer_to_feasibility_is_dropped(disc):
    before, (search, budget) = set(threading.enumerate()), disc
    complete(search, np.array([0.9, 0.9]), budget)
    assert not search.shared(Unfinished)
    assert set(threading.enumerate()) == before


def test_an_unfinished_completion_ends_with_its_search(disc):
    before, (search, budget) = set(threading.enumerate()), disc
    complete(search, np.zeros(2), budget)
    [thread] = set(threading.enumerate()) - before
    search.exits.close()
    assert not thread.is_alive()


def test_a_large_continuous_model_gets_one_solve_to_its_end(disc):
    search, budget = disc
    assert local_solve.goes_first(search)
    finish(local_solve.run(search, budget, local_solve.Params()))
    assert search.objective == pytest.approx(-(5**0.5), abs=1e-6)


def test_a_plain_solve_that_chokes_begins_again_regularised(disc, monkeypatch):
    for name in ("_CHOKING", "_LEAST_CHOKE", "_FIRST_STEPS"):
        monkeypatch.setattr(f"solvers.blocks.nlp.paused_solve.{name}", 0)
    efforts, solve = [], CasadiIpoptEngine.solve
    monkeypatch.setattr(CasadiIpoptEngine, "solve", lambda *given: efforts.append(given[3]) or solve(*given))
    search, budget = disc
    finish(local_solve.run(search, budget, local_solve.Params()))
    assert [effort.regularised for effort in efforts] == [False, True]
    assert search.objective == pytest.approx(-(5**0.5), abs=1e-6)
