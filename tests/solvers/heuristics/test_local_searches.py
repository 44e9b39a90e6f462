from itertools import islice, product

import numpy as np
import pytest

from solvers.heuristics import basin_hopping, feasible_subsystem, polynomial_annealing, robust_tabu
from solvers.model.check import check
from solvers.search.events import Vns
from solvers.search.heuristic import DoesNotApplyError
from tests.solvers import combinatorial_models as models
from tests.solvers.packing_models import choose_and_place, spread
from tests.solvers.paper_models import plants
from tests.solvers.solving import search_of


def reaches(heuristic, problem, optimum, events=None):
    search, budget = search_of(problem, events)
    steps = islice(heuristic.run(search, budget, heuristic.Params()), 5000)
    return any(search.in_user_terms(search.objective) == pytest.approx(optimum, rel=1e-4) for _ in steps)


@pytest.mark.parametrize("model", [models.spin_glass, models.quadratic_knapsack, models.clustering])
def test_polynomial_annealing_submits_the_optimum(model):
    problem = model()
    verdicts = [check(problem, np.array(x)) for x in product([0.0, 1.0], repeat=problem.n)]
    optimum = problem.in_user_sense(min(each.objective for each in verdicts if each.feasible))
    assert reaches(polynomial_annealing, problem, optimum)


def test_robust_tabu_submits_solutions_and_reports_its_shakes():
    search, budget = search_of(models.assignment(), events := [])
    list(islice(robust_tabu.run(search, budget, robust_tabu.Params()), 20))
    search.report.flush()
    assert search.incumbent
    assert max(event.k for event in events if isinstance(event, Vns)) > 0


@pytest.mark.parametrize(("model", "optimum"), [(spread, 0.25), (choose_and_place, 21)])
def test_basin_hopping_submits_the_optimum(model, optimum):
    assert reaches(basin_hopping, model(), optimum)


@pytest.mark.parametrize("big_m", [True, False])
def test_feasible_subsystem_gives_up_just_the_outliers(big_m):
    assert reaches(feasible_subsystem, models.line_with_outliers(big_m=big_m), 10)


@pytest.mark.parametrize("heuristic", [polynomial_annealing, robust_tabu, basin_hopping, feasible_subsystem])
def test_a_general_model_is_declined(heuristic):
    with pytest.raises(DoesNotApplyError):
        next(heuristic.run(*search_of(plants()), heuristic.Params()))
