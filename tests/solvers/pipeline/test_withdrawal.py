"""A fault is planted in a proof, and a point has to show it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.pipeline import run as running
from solvers.presolve.presolver import presolve
from solvers.processes.merge import Merge
from solvers.search.events import Bound, Finished, Incumbent, Log, Withdrawal
from tests.solvers.solving import reaches, run, search_of


def bowl():
    """Its least value is -4, at the corner (2, 2)."""
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 2), builder.add_variable(0, 2, integer=True)
    builder.add_row(builder.multiply(x, x) + y, upper=7)
    return builder.build(-builder.multiply(x, y))


def assert_withdrawn(events):
    [place] = [k for k, event in enumerate(events) if isinstance(event, Withdrawal)]
    assert (events[place + 1].level, "withdrawn" in events[place + 1].message) == ("warning", True)
    assert not any(isinstance(event, Bound) for event in events[place:])


def test_a_solution_beyond_the_bound_withdraws_it_for_good():
    events = []
    search, budget = search_of(bowl(), events)
    search.prove_bound(-3.0)
    search.submit(np.array([2.0, 2.0]))
    search.prove_bound(-4.0)
    search.report.flush()
    assert (search.status, search.bound, budget.exhausted) == ("feasible", -math.inf, False)
    assert_withdrawn(events)


@pytest.mark.parametrize("solution", [None, (1.0, 1.0)])
def test_a_sampled_point_withdraws_a_false_final_proof(solution):
    events = []
    search, budget = search_of(bowl(), events)
    if solution:
        search.submit(np.array(solution))
    search.prove_bound(math.inf)
    search.report.flush()
    assert (search.status, budget.exhausted) == ("feasible", False)
    assert_withdrawn(events)


@pytest.mark.parametrize(
    "fault",
    [
        lambda problem: replace(problem, upper=problem.upper / 2),
        lambda problem: replace(problem, cost=problem.cost / 2),
        lambda problem: replace(problem, lower=problem.upper + 1),
    ],
    ids=["points are lost", "the objective is changed", "a contradiction is made up"],
)
def test_a_faulty_presolve_is_discarded_and_proves_nothing(monkeypatch, fault):
    def faulty(problem):
        presolved = presolve(problem)
        return replace(presolved, problem=fault(presolved.problem))

    monkeypatch.setattr(running, "presolve", faulty)
    result = run(bowl(), "auto", until=reaches(-4))
    assert (result.end.status, result.end.bound, result.end.objective) == ("feasible", None, pytest.approx(-4))
    assert_withdrawn(result.events)


def test_one_workers_solution_withdraws_anothers_proof():
    events = []
    merge = Merge(events.append)
    merge.add(Bound(seconds=1, worker=0, bound=5.0))
    merge.add(Incumbent(seconds=2, worker=1, objective=4.0, heuristic="flips", max_violation=0.0, values=[]))
    merge.add(Finished(seconds=3, worker=0, status="optimal", objective=5.0, bound=5.0))
    end = merge.finish(4)
    assert (end.status, end.objective, end.bound) == ("feasible", 4.0, None)
    assert [type(event) for event in events] == [Bound, Incumbent, Withdrawal, Log, Finished]
