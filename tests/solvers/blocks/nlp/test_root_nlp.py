import threading

import pytest

from solvers.blocks.nlp.engine_choice import FASTEST
from solvers.blocks.nlp.root_nlp import is_still_solving, relaxed_optimum
from tests.solvers.paper_models import plants
from tests.solvers.solving import search_of


def interleaved_search():
    search, budget = search_of(plants())
    search.engine, search.longest_solve = FASTEST, 0.0
    return search, budget


def test_a_solve_that_pauses_after_every_iteration_reaches_the_same_optimum():
    search, budget = interleaved_search()
    points = [relaxed_optimum(search, budget)]
    while is_still_solving(search):
        points.append(relaxed_optimum(search, budget))
    assert len(points) > 3
    assert points[-1].feasible
    assert points[-1].objective == pytest.approx(relaxed_optimum(*search_of(plants())).objective, rel=1e-6)


def test_a_paused_solve_ends_with_its_search():
    before, (search, budget) = set(threading.enumerate()), interleaved_search()
    with search.exits:
        relaxed_optimum(search, budget)
        [thread] = set(threading.enumerate()) - before
    assert not thread.is_alive()
