from itertools import product

import numpy as np
import pytest

from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.pipeline.options import Options
from solvers.pipeline.priors import INGREDIENTS, priors
from solvers.pipeline.run import run_pipeline
from solvers.search.clock import Clock
from solvers.search.events import HeuristicStarted, Incumbent
from tests.random_models import integer_model, model_and_point
from tests.solvers.paper_models import BEST_PLANTS, disc, plants, ring, trim_loss
from tests.solvers.solving import run, search_of


@pytest.mark.parametrize(("model", "best"), [(plants, BEST_PLANTS), (trim_loss, 5), (ring, -7), (disc, -(2**0.5))])
def test_auto_proves_small_models(model, best):
    end = run(model(), "auto").end
    assert (end.status, end.objective) == ("optimal", pytest.approx(best, rel=1e-4))


def test_auto_matches_enumeration_on_random_integer_models():
    for seed in range(100, 130):
        problem = integer_model(seed)
        verdicts = [check(problem, np.array(x, dtype=float)) for x in product(range(-2, 4), repeat=3)]
        best = min((verdict.objective for verdict in verdicts if verdict.feasible), default=None)
        end = run(problem, "auto").end
        assert end.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or end.objective == pytest.approx(best, rel=1e-4, abs=1e-6), seed


@pytest.mark.slow
def test_auto_claims_nothing_that_a_known_point_refutes():
    for seed in range(40):
        problem, z = model_and_point(seed)
        result, known = run(problem, "auto", time_limit=0.3), check(problem, z[: problem.n]).objective
        assert result.end.status != "infeasible", seed
        assert result.end.bound is None or result.end.bound <= known + 1e-6 * max(1, abs(known)), seed
        assert all(check(problem, np.array(event.values)).feasible for event in result.of(Incumbent)), seed


def test_an_ingredient_can_be_left_out():
    result = run(plants(), "auto", auto__outer_approximation=False, auto__nlp_dive=False)
    started = {event.heuristic for event in result.of(HeuristicStarted)}
    assert result.end.status == "optimal"
    assert started <= set(INGREDIENTS) - {"outer-approximation", "nlp-dive"}


def test_two_workers_open_with_different_methods():
    search, _ = search_of(plants())
    first, second = (next(iter(priors(search, worker, 2))) for worker in (0, 1))
    assert first != second


def test_another_workers_solution_is_adopted_without_being_announced_again():
    best = [0, 1, 0, 1, 0, 1, 0, 1, 0, 2.5, 0, 2.5, 0, 2.5, 0, 2.5]
    inbox = [Incumbent(seconds=0.0, worker=1, objective=BEST_PLANTS, heuristic="flips", max_violation=0.0, values=best)]
    options, events = Options(pipeline="nlp-branch-and-bound", settings={"nlp-branch-and-bound.nodes": 1}), []
    run_pipeline(plants(), options, events.append, clock=Clock(60), inbox=lambda: inbox)
    assert events[-1].objective == BEST_PLANTS
    assert not any(isinstance(event, Incumbent) for event in events)


def test_a_feasible_start_in_the_model_is_the_first_incumbent():
    builder = ProblemBuilder()
    x = builder.add_variable(0, 9, integer=True, start=7)
    [first, *_] = run(builder.build(builder.power(x - 2.2, 2)), "auto").of(Incumbent)
    assert (first.heuristic, first.values) == ("start", [7])


@pytest.mark.parametrize("pipeline", ["auto", "branch-and-bound"])
def test_the_values_of_a_proved_optimum_are_polished(pipeline):
    builder = ProblemBuilder()
    heat, on = builder.add_variable(0, 10, start=0), builder.add_variable(0, 1, integer=True, start=0)
    builder.add_row(heat - 10 * on, upper=0)
    result = run(builder.build(builder.power(heat - 6.1, 2) + 3 * on), pipeline)
    assert (result.end.status, list(result.values)) == ("optimal", pytest.approx([6.1, 1], abs=1e-5))
