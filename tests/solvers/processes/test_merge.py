import math

import pytest

from solvers.processes.merge import Merge
from solvers.search.events import Bound, Finished, HeuristicEnded, HeuristicStarted, Incumbent, Nearest


def incumbent(objective, seconds=1.0, worker=0, heuristic="a"):
    return Incumbent(
        seconds=seconds, worker=worker, objective=objective, heuristic=heuristic, max_violation=0.0, values=[objective]
    )


def merged(*events, maximising=False):
    stream = []
    merge = Merge(stream.append)
    merge.maximising = maximising
    for event in events:
        merge.add(event)
    merge.finish(9.0)
    return stream


@pytest.mark.parametrize("sign", [1, -1])
def test_incumbents_and_bounds_only_improve(sign):
    events = [incumbent(sign * value) for value in (5, 7, 5, 3)]
    events += [Bound(seconds=1, bound=sign * value) for value in (-math.inf, 1, 0, 2)]
    *stream, end = merged(*events, maximising=sign < 0)
    assert stream == [events[0], events[3], events[5], events[7]]
    assert (end.status, end.objective, end.bound) == ("feasible", sign * 3, sign * 2)


def test_time_never_runs_back():
    stream = merged(incumbent(5, seconds=2.0), incumbent(4, seconds=1.9, worker=1))
    assert [event.seconds for event in stream] == [2.0, 2.0, 9.0]


def test_a_turn_gets_no_credit_for_what_another_worker_had_already_beaten():
    stream = merged(
        HeuristicStarted(seconds=0, worker=1, heuristic="b"),
        incumbent(4),
        incumbent(5, worker=1, heuristic="b"),
        incumbent(3, worker=1, heuristic="b"),
        HeuristicEnded(seconds=2, worker=1, heuristic="b", began=0, outcome="improved", solutions=2, improvements=2),
    )
    assert [event.heuristic for event in stream if isinstance(event, Incumbent)] == ["a", "b"]
    assert (stream[-2].solutions, stream[-2].improvements) == (2, 1)


def test_a_turn_left_open_is_ended_with_its_improvements():
    *_, ended, _ = merged(HeuristicStarted(seconds=0.5, heuristic="a"), incumbent(4))
    assert (ended.outcome, ended.began, ended.seconds, ended.improvements) == ("interrupted", 0.5, 9.0, 1)


def test_nearest_points_only_come_closer_and_cease_with_the_first_solution():
    near = [Nearest(seconds=1, max_violation=violation, values=[]) for violation in (math.inf, 2, 3, 1, 0.5)]
    assert merged(*near[:4], incumbent(1), near[4])[:-1] == [near[1], near[3], incumbent(1)]


def test_a_checked_solution_outweighs_a_claim_of_infeasibility():
    claim = Finished(seconds=2, worker=1, status="infeasible", objective=None, bound=None)
    assert merged(claim)[-1].status == "infeasible"
    assert merged(incumbent(1), claim)[-1].status == "feasible"
    assert merged(claim, incumbent(1))[-1].status == "feasible"


def test_the_final_bound_never_passes_the_objective():
    proof = Finished(seconds=2, worker=1, status="optimal", objective=1.0, bound=1.0)
    end = merged(incumbent(1 - 1e-7), proof)[-1]
    assert (end.status, end.bound) == ("optimal", 1 - 1e-7)
