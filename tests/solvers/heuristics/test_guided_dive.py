import numpy as np
import pytest

from solvers.blocks.tree.bounding import Box
from solvers.blocks.tree.branching import Branch
from solvers.blocks.tree.spatial_tree import Visit
from solvers.heuristics.guided_dive import Params, _GuidedDive, guided_partition
from solvers.search.events import Bound, Dive
from tests.solvers.awkward_models import six_hump_camel
from tests.solvers.solving import run, search_of

RANGE = Branch(0, 0.0, 100.0, 10.0, integral=False)


@pytest.mark.parametrize(
    "settings", [{}, {"guided_dive__rule": "blind"}, {"guided_dive__ways": 4, "guided_dive__delta": 0}]
)
def test_it_proves_the_optimum_and_reports_depth_and_bound(settings):
    result = run(six_hump_camel(), "guided-dive", **settings)
    assert (result.end.status, result.end.objective) == ("optimal", pytest.approx(-1.0316285, rel=1e-4))
    assert max(event.bound for event in result.of(Bound)) <= -1.0316284
    assert max(event.depth for event in result.of(Dive)) > 0


def test_the_branching_point_is_a_quarter_of_the_way_from_the_middle():
    assert RANGE.point(Params().alpha) == 40


@pytest.mark.parametrize(
    ("h", "ways", "delta", "parts"),
    [
        (70, 2, 0, [(40, 100), (0, 40)]),
        (70, 3, 0, [(63, 100), (40, 63), (0, 40)]),
        (45, 3, 0, [(40, 58), (58, 100), (0, 40)]),
        (70, 4, 0, [(63, 83), (40, 63), (83, 100), (0, 40)]),
        (70, 4, 0.2, [(63, 100), (40, 63), (0, 40)]),
        (70, 4, 0.3, [(40, 100), (0, 40)]),
        (20, 4, 0, [(7, 27), (27, 40), (0, 7), (40, 100)]),
    ],
)
def test_partitions_follow_the_papers_definitions(h, ways, delta, parts):
    assert np.array(guided_partition(RANGE, 40.0, h, Params(ways=ways, delta=delta))) == pytest.approx(np.array(parts))


def first_part(rule, lower, inherited=None):
    """At a node that splits x, with the solutions (1, 0) and, worse, (2.5, 0)."""
    search, budget = search_of(six_hump_camel())
    for x in (1.0, 2.5):
        search.submit(np.array([x, 0.0]))
    box = Box(search.domain.lower.copy(), search.domain.upper.copy())
    box.lower[:2] = lower
    visit = Visit(box, 1, Branch(0, lower[0], 3.0, (lower[0] + 3) / 2, integral=False), inherited)
    parts = _GuidedDive(search, Params(rule=rule, nlp_calls=0))(visit, budget).parts
    return "left" if parts[0][0] == lower[0] else "right"


@pytest.mark.parametrize(
    ("rule", "lower", "inherited", "side"),
    [
        ("blind", (-3, -2), None, "left"),
        ("1", (-3, -2), None, "right"),
        ("1", (-3, 1), None, "left"),
        ("2", (-3, 1), None, "right"),
        ("2", (1.5, -2), None, "left"),
        ("3", (-3, -2), None, "left"),
        ("3", (0.5, -2), None, "right"),
        ("4", (0.5, -2), [2.9], "right"),
        ("5", (0.5, -2), [2.9], "left"),
        ("5", (1.5, -2), [2.9], "right"),
        ("6", (1.5, -2), None, "right"),
        ("7", (1.5, -2), None, "right"),
    ],
)
def test_each_rule_takes_its_own_side_first(rule, lower, inherited, side):
    assert first_part(rule, lower, inherited) == side


@pytest.mark.parametrize(
    ("rule", "depth", "lower", "solves"),
    [("7", 2, -3, True), ("7", 8, -3, False), ("7", 8, 2, True), ("7", 50, 2, False), ("6", 8, -3, True)],
)
def test_between_v1_and_v2_an_nlp_is_solved_only_for_want_of_a_guide(rule, depth, lower, solves):
    search, budget = search_of(six_hump_camel())
    search.submit(np.array([1.0, 0.0]))
    box = Box(search.domain.lower, search.domain.upper, z=np.full(search.problem.graph.size, 0.5))
    visit = Visit(box, depth, Branch(0, lower, 3.0, 2.5, integral=False), None)
    assert (_GuidedDive(search, Params(rule=rule))(visit, budget).bequest is not None) == solves


def test_the_default_delta_allows_four_parts():
    assert [len(guided_partition(RANGE, 40.0, 70.0, Params(ways=ways))) for ways in (2, 3, 4)] == [2, 3, 4]


@pytest.mark.parametrize("has_solution", [False, True])
def test_the_limit_on_nlps_holds_only_once_there_is_a_solution(has_solution):
    search, budget = search_of(six_hump_camel())
    if has_solution:
        search.submit(np.array([1.0, 0.0]))
    box = Box(search.domain.lower, search.domain.upper, z=np.full(search.problem.graph.size, 0.5))
    visit = Visit(box, 1, Branch(0, -3.0, 3.0, 2.5, integral=False), None)
    assert (_GuidedDive(search, Params(nlp_calls=0))(visit, budget).bequest is None) == has_solution
