import math

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.search.clock import Budget, Clock, Stopwatch
from solvers.search.events import Bound, Dive, Incumbent, Nearest, event_from_json
from solvers.search.pool import Pool, Solution
from solvers.search.reporter import Reporter
from solvers.search.state import Offer
from tests.solvers.solving import search_of


def maximisation():
    """max x + y + 10 with x y <= 4 and y whole."""
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 5), builder.add_variable(0, 5, integer=True)
    builder.add_row(builder.multiply(x, y), upper=4)
    return builder.build(x + y + 10, "max")


def test_only_a_point_that_passes_the_check_becomes_the_incumbent():
    events = []
    search, _ = search_of(maximisation(), events)
    assert search.submit(np.array([2.0001, 2.0])) is Offer.REJECTED
    assert search.submit(np.array([np.nan, 2.0])) is Offer.REJECTED
    assert search.submit(np.array([2.0, 1.9999])) is Offer.IMPROVED
    assert search.submit(np.array([1.0, 1.0])) is Offer.FEASIBLE
    nearest, incumbent = events
    assert (type(nearest), nearest.max_violation) == (Nearest, pytest.approx(5e-5))
    assert (type(incumbent), incumbent.objective, incumbent.values) == (Incumbent, 14.0, [2.0, 2.0])
    assert event_from_json(incumbent.to_json()) == incumbent


def test_optimal_needs_a_bound_and_then_ends_the_run():
    events = []
    search, budget = search_of(maximisation(), events)
    search.submit(np.array([0.8, 5.0]))
    search.prove_bound(-17.0)
    assert (search.status, budget.exhausted) == ("feasible", False)
    search.prove_bound(math.inf)
    search.report.flush()
    assert (search.status, budget.exhausted) == ("optimal", True)
    assert [event.bound for event in events if isinstance(event, Bound)] == [17.0, 15.8]


def test_infeasible_needs_a_proof():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 5), builder.add_variable(0, 5)
    builder.add_row(builder.multiply(x, y) - builder.multiply(y, x + 1), lower=0.5)
    search, _ = search_of(builder.build())
    assert search.status == "no_solution"
    search.prove_bound(math.inf)
    assert search.status == "infeasible"


def test_the_pool_keeps_the_better_of_two_solutions_with_the_same_integers():
    pool = Pool(np.array([True, False]))
    added = [pool.add(Solution(np.array(x), value, "")) for *x, value in ((0, 1, 5), (1, 1, 3), (0, 2, 6), (0, 3, 2))]
    assert added == [True, True, False, True]
    assert [solution.objective for solution in pool] == [2, 3]


def test_frequent_events_are_thinned_and_the_last_is_kept():
    events = []
    report = Reporter(events.append, Clock(1e9, elapsed=1e6))
    for depth in range(1000):
        report.depth(depth)
    report.flush()
    assert [(type(event), event.depth) for event in events] == [(Dive, 0), (Dive, 999)]


def test_a_budget_is_not_spent_while_its_heuristic_is_paused():
    watch = Stopwatch()
    budget = Budget(Clock(1000.0), watch).part(10.0)
    assert (budget.remaining, budget.share(0.25).remaining, budget.part(50.0).remaining) == (10.0, 2.5, 10.0)
    with watch.running():
        sum(range(1000))
    assert budget.remaining == budget.remaining < 10.0
