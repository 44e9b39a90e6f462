"""Each ingredient of `auto`, by itself, on a model of the kind that it is there for."""

from itertools import permutations

import numpy as np
import pytest

from solvers.blocks.neighbourhoods.selection import NeighbourhoodSelector
from solvers.heuristics import relax_and_fix
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.search.events import Incumbent, Log, Vns
from solvers.search.reporter import Reporter
from tests.solvers.large_models import plant_schedule
from tests.solvers.paper_models import ALL_OPEN, BEST_PLANTS, disc, floor_plan, job_shop, plants, trim_loss, two_islands
from tests.solvers.solving import reaches, run, search_of


def is_incumbent(event):
    return isinstance(event, Incumbent)


@pytest.mark.parametrize("name", ["nlp-dive", "linearisation", "annealing", "feasibility-jump"])
@pytest.mark.parametrize("model", [plants, trim_loss])
def test_a_start_heuristic_finds_a_solution(name, model):
    assert run(model(), name, until=is_incumbent).of(Incumbent)[0].heuristic == name


@pytest.mark.parametrize("name", ["fix-and-propagate", "lp-dive", "rens"])
def test_a_start_heuristic_for_mostly_linear_models_finds_a_solution(name):
    assert run(plant_schedule(20), name, until=is_incumbent).of(Incumbent)[0].heuristic == name


def test_relax_and_fix_goes_forwards_in_time_and_ends_near_the_optimum():
    search, _ = search_of(plant_schedule(12))
    periods = np.argsort(relax_and_fix._places(search)[search.problem.integer]) // 8
    assert np.abs(periods - np.arange(96) // 8).max() <= 4
    assert run(plant_schedule(12), "relax-and-fix").end.objective == pytest.approx(12 * BEST_PLANTS, rel=0.02)


def test_a_window_fixes_the_continuous_variables_of_distant_periods():
    search, _ = search_of(plant_schedule())
    selector, problem = NeighbourhoodSelector(search), search.problem
    regions = (selector.region(problem.lower, 0.05) for _ in range(40))
    free = next(free for region in regions if not (free := region.lower < region.upper)[~problem.integer].all())
    periods = np.flatnonzero(free) // 16
    assert len(set(periods)) == np.ptp(periods) + 1 < 30


@pytest.mark.parametrize("name", ["flips", "outer-lns", "tangent-lns", "vns-branching"])
def test_an_improvement_heuristic_reaches_the_optimum(name):
    result = run(plants(), name, start=ALL_OPEN, until=reaches(BEST_PLANTS))
    assert result.end.objective == pytest.approx(BEST_PLANTS, rel=1e-5)


@pytest.mark.parametrize(("model", "best"), [(plants, BEST_PLANTS), (trim_loss, 5)])
def test_outer_approximation_proves_convex_and_exactly_linearised_models(model, best):
    end = run(model(), "outer-approximation").end
    assert (end.status, end.objective) == ("optimal", pytest.approx(best, rel=1e-4))
    assert end.bound <= best + 1e-6


def test_the_balls_of_vns_branching_grow_one_by_one_while_they_hold_nothing_better(monkeypatch):
    monkeypatch.setattr(Reporter, "emit_thinned", Reporter.emit)
    result = run(plants(), "vns-branching", start=ALL_OPEN, until=lambda event: isinstance(event, Vns) and event.k == 4)
    assert [event.k for event in result.of(Vns)][-4:] == [1, 2, 3, 4]


@pytest.mark.parametrize(("name", "model"), [("flips", plants), ("disjunctive-walk", job_shop)])
def test_a_neighbourhood_method_reports_its_k(name, model):
    events = run(
        model(), name, start=ALL_OPEN if model is plants else None, until=lambda event: isinstance(event, Vns)
    ).of(Vns)
    assert (events[0].heuristic, events[0].k > 0) == (name, True)


def test_annealing_solves_a_quadratic_assignment():
    size, rng, builder = 6, np.random.default_rng(0), ProblemBuilder()
    flow, distance = rng.integers(1, 9, (2, size, size)) * (1 - np.eye(size))
    at = np.array([[builder.add_variable(0, 1, integer=True) for _ in range(size)] for _ in range(size)])
    for line in (*at, *at.T):
        builder.add_row(sum(line), 1, 1)
    cells = list(np.ndindex(size, size))
    cost = sum(builder.multiply(at[i, k], at[j, m]) * (flow[i, j] * distance[k, m]) for i, k in cells for j, m in cells)
    best = min((flow * distance[np.ix_(order, order)]).sum() for order in permutations(range(size)))
    assert run(builder.build(cost), "annealing", until=reaches(best)).end.objective == best


@pytest.mark.parametrize("model", [floor_plan, job_shop, two_islands])
def test_the_disjunctive_walk_reaches_the_proved_optimum(model):
    proved = run(model(), "outer-approximation").end
    assert proved.status == "optimal"
    end = run(model(), "disjunctive-walk", until=reaches(proved.objective, 2e-4)).end
    assert end.objective == pytest.approx(proved.objective, rel=2e-4)


def test_the_disjunctive_walk_claims_nothing_where_it_finds_nothing():
    end = run(floor_plan(side=4.85), "disjunctive-walk").end
    assert (end.status, end.objective) == ("no_solution", None)


def test_multistart_leaves_a_local_minimum():
    builder = ProblemBuilder()
    x, y = builder.add_variable(0, 20), builder.add_variable(0, 20)
    problem = builder.build(0.1 * (x + y) - builder.apply(Op.COS, x) - builder.apply(Op.COS, y))
    assert run(problem, "multistart", until=reaches(-2)).end.objective == pytest.approx(-2, abs=1e-4)


@pytest.mark.parametrize(("cap", "status"), [(np.inf, "unbounded"), (1e8, "feasible")])
def test_a_ray_is_found_only_where_there_is_one(cap, status):
    builder = ProblemBuilder()
    rate, shifts, paid = builder.add_variable(1, 2), builder.add_variable(0, integer=True), builder.add_variable(0)
    builder.add_row(builder.multiply(rate, shifts) - paid, upper=cap)
    problem = builder.build(builder.multiply(rate, shifts) - paid + builder.power(rate, 2), "max")
    assert run(problem, "unbounded-ray", start=np.array([1.5, 3, 0])).end.status == status


def test_a_heuristic_that_does_not_apply_says_why():
    messages = [event.message for event in run(disc(), "nlp-dive").of(Log)]
    assert "nlp-dive does not apply: there are no integer variables." in messages


def test_the_disjunctive_walk_goes_on_when_a_cut_ties_two_disjunctions_together():
    builder = ProblemBuilder()
    on = [builder.add_variable(0, 1, integer=True) for _ in range(3)]
    x = [builder.add_variable(0, 8) for _ in range(3)]
    for output, switch in zip(x, on, strict=True):
        builder.add_row(output - 9 * switch, upper=0)
    builder.add_row(sum(x), lower=3)
    tied = sum(builder.power(switch, 2) + builder.multiply(switch, x[0]) for switch in on[:2])
    problem = builder.build(tied + 4 * builder.power(x[0], 2) + sum(builder.apply(Op.EXP, each) for each in x))
    best = run(problem, "branch-and-bound").end.objective
    assert run(problem, "disjunctive-walk", until=reaches(best, 1e-3)).end.objective == pytest.approx(best, rel=1e-3)
