import numpy as np

from solvers.model.builder import ProblemBuilder
from solvers.search.clock import Clock
from solvers.search.events import HeuristicStarted, Rediscovery, Vns, times_found_again
from solvers.search.reporter import Reporter
from solvers.search.state import Search


def turn(report, heuristic):
    report.heuristic = heuristic
    report.emit(HeuristicStarted, heuristic=heuristic)


def test_a_neighbourhood_is_told_again_when_its_heuristic_resumes():
    events = []
    report = Reporter(events.append, Clock(60))
    turn(report, "recipe")
    report.neighbourhood(7)
    turn(report, "flips")
    turn(report, "recipe")
    assert [getattr(event, "k", None) for event in events] == [None, 7, None, None, 7]
    assert isinstance(events[-1], Vns)


def test_the_best_value_counts_as_found_again_once_a_turn_and_only_if_independently():
    builder, events, clock = ProblemBuilder(), [], Clock(60)
    problem = builder.build(builder.power(builder.add_variable(-3, 3), 2) + 1)
    report, seed = Reporter(events.append, clock, independent=["dive"]), np.random.SeedSequence(0)
    search = Search(problem, problem, np.copy, np.copy, clock=clock, report=report, seed=seed)
    for heuristic, points in [("dive", [2, 2]), ("dive", [-2]), ("lns", [1, 1]), ("dive", [2, -1, 1]), ("lns", [1])]:
        turn(report, heuristic)
        for x in points:
            search.submit(np.array([x], dtype=float))
    objectives = [event.objective for event in events if isinstance(event, Rediscovery)]
    assert (objectives, times_found_again(search.objective, objectives)) == ([5, 2], 1)
