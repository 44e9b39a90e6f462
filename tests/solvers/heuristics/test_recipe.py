from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from solvers.blocks.neighbourhoods.shells import Shells
from solvers.blocks.nlp.root_nlp import relaxed_optimum
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.tree.nlp_tree import TreeRules, branch_and_bound
from solvers.heuristics import nlp_branch_and_bound
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.search.events import Dive, HeuristicStarted, Incumbent, Vns
from solvers.search.reporter import Reporter
from tests.solvers.paper_models import ALL_OPEN, BEST_PLANTS, plants, ring, trim_loss
from tests.solvers.solving import finish, reaches, run, search_of


@pytest.fixture
def _every_event(monkeypatch):
    monkeypatch.setattr(Reporter, "emit_thinned", Reporter.emit)


def ripples():
    """Many local minima, of which the one next to the middle of the box is not the least."""
    builder = ProblemBuilder()
    x = builder.add_variable(0, 20)
    return builder.build(0.05 * builder.power(x - 4, 2) - builder.apply(Op.COS, 2 * x))


@pytest.mark.parametrize("pipeline", ["recipe", "nlp-branch-and-bound"])
@pytest.mark.parametrize(("model", "best"), [(plants, BEST_PLANTS), (trim_loss, 5), (ring, -7)])
def test_the_optimum_is_found(pipeline, model, best):
    result = run(model(), pipeline, until=reaches(best, 1e-7))
    assert result.end.objective == pytest.approx(best, abs=1e-5)
    assert result.of(Dive)


@pytest.mark.usefixtures("_every_event")
def test_k_climbs_to_kmax_and_falls_back_to_1_at_each_improvement():
    result = run(ripples(), "recipe", recipe__kmax=8, recipe__equal_max=0)
    assert result.end.objective == pytest.approx(-0.964, abs=1e-3)
    steps = [event for event in result.events if isinstance(event, Vns | Incumbent)]
    resumed = [after for before, after in pairwise(result.events) if isinstance(before, HeuristicStarted)]
    assert (steps[0].k, steps[-1].k) == (0, 8)
    for before, after in pairwise(steps):
        if isinstance(after, Vns) and isinstance(before, Vns):
            assert after.k == before.k + 1 or (after.k == before.k and after in resumed)
    falls = [after.k for before, after in pairwise(result.of(Vns)) if after.k <= before.k and after not in resumed]
    assert falls
    assert set(falls) == {1}


def test_a_neighbourhood_gets_min_k_l_searches(monkeypatch):
    sampled, sample = [], Shells.sample
    monkeypatch.setattr(Shells, "sample", lambda self, k, rng: sampled.append(k) or sample(self, k, rng))
    builder = ProblemBuilder()
    run(
        builder.build(builder.power(builder.add_variable(0, 5) - 1, 4) + 1),
        "recipe",
        recipe__kmax=4,
        recipe__max_searches=3,
        recipe__equal_max=0,
    )
    assert sampled == [0, 1, 2, 2, 3, 3, 3, 4, 4, 4]


@pytest.mark.parametrize(
    "setting", [{"recipe__bound_cont": True}, {"recipe__bound_int": False}, {"recipe__need_constr_feas": False}]
)
def test_each_option_improves_a_given_solution(setting):
    result = run(plants(), "recipe", start=ALL_OPEN, until=reaches(BEST_PLANTS, 1e-6), **setting)
    assert result.of(Incumbent)[0].heuristic == "start"
    assert result.end.objective == pytest.approx(BEST_PLANTS, abs=1e-4)


def test_a_tree_that_finds_nothing_rounds_its_root():
    search, budget = search_of(plants())
    rules = TreeRules(nodes=1, root_rounding=True)
    finish(branch_and_bound(search, everywhere(search), relaxed_optimum(search, budget), budget, rules))
    assert search.incumbent


def test_an_exhausted_tree_proves_no_more_than_the_root_bound():
    end = run(trim_loss(), "nlp-branch-and-bound").end
    assert (end.status, end.objective) == ("feasible", 5)
    assert 0 < end.bound < 5


def test_the_node_limit_ends_the_tree():
    assert run(plants(), "nlp-branch-and-bound", nlp_branch_and_bound__nodes=1).end.status == "no_solution"


@pytest.mark.parametrize(("needed", "improves"), [(1e-5, True), (20.0, False)])
def test_the_needed_improvement_is_absolute_however_large_the_objective(needed, improves):
    problem = replace(plants(), offset=1e7)
    result = run(
        problem, "recipe", start=ALL_OPEN, recipe__kmax=1, recipe__obj_improvement=needed, root_bound__rounds=0
    )
    assert (result.end.objective < 1e7 + 56) == improves


def test_every_restart_of_an_infeasible_root_is_from_a_random_point(monkeypatch):
    drawn = []

    def random_point(search):
        drawn.append(search.rng.uniform(0, 20, 1))
        return drawn[-1]

    builder = ProblemBuilder()
    x = builder.add_variable(0, 20)
    builder.add_row(builder.apply(Op.SIN, x) + builder.apply(Op.COS, x), lower=1.5)
    monkeypatch.setattr(nlp_branch_and_bound, "random_point", random_point)
    finish(nlp_branch_and_bound.run(*search_of(builder.build(x)), nlp_branch_and_bound.Params(restarts=4)))
    assert len(np.unique(drawn)) == 4
