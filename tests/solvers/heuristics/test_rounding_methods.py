"""The methods that are built on the rounding MILP."""

import numpy as np
import pytest

from solvers.formats.nl import read_problem
from solvers.search.events import HeuristicEnded, Incumbent, Log
from tests.shared_files import SHARED, needs_shared
from tests.solvers.paper_models import ALL_OPEN, BEST_PLANTS, disc, plants, ring, trim_loss
from tests.solvers.solving import reaches, run

STARTS = ["feasibility-rounding", "interior-rounding", "feasibility-pump"]
IMPROVEMENTS = ["improvement-rounding", "local-branching"]


def ample(method, **settings):
    """Settings with which a busy machine does not cut a MILP short."""
    return {f"{method}__{name}": value for name, value in {"milp_seconds": 60, **settings}.items()}


@pytest.mark.parametrize("method", STARTS)
@pytest.mark.parametrize("model", [plants, ring, trim_loss])
def test_a_start_method_stops_at_its_first_solution(method, model):
    assert [event.heuristic for event in run(model(), method, **ample(method)).of(Incumbent)] == [method]


@pytest.mark.parametrize("method", STARTS + IMPROVEMENTS)
def test_without_integers_a_method_says_that_it_does_not_apply(method):
    assert run(disc(), method, start=np.zeros(2)).of(HeuristicEnded)[0].outcome == "did_not_apply"


@pytest.mark.parametrize("method", IMPROVEMENTS)
def test_an_improvement_method_repeats_its_way_to_the_optimum(method):
    result = run(plants(), method, start=ALL_OPEN, **ample(method, k=1))
    assert result.end.objective == pytest.approx(BEST_PLANTS)


@pytest.mark.parametrize("method", IMPROVEMENTS)
@pytest.mark.parametrize("cutoff", [True, False])
def test_one_step_flips_no_more_than_k_binaries(method, cutoff):
    result = run(plants(), method, start=ALL_OPEN, **ample(method, k=2, repeat=False, cutoff=cutoff))
    assert [event.heuristic for event in result.of(Incumbent)] == ["start", method]
    assert result.values[:8].sum() in (6, 7)


@pytest.mark.parametrize("method", IMPROVEMENTS)
def test_an_improvement_method_without_a_solution_says_so_and_gets_one(method):
    result = run(plants(), method, **ample(method))
    assert any("needs a solution" in event.message for event in result.of(Log))
    assert result.end.objective == pytest.approx(BEST_PLANTS)


def test_the_preset_finds_a_solution_and_improves_it():
    result = run(plants(), "iterative-rounding", **ample("feasibility-rounding"), **ample("improvement-rounding"))
    assert result.of(Incumbent)[0].heuristic == "feasibility-rounding"
    assert result.end.objective == pytest.approx(BEST_PLANTS)


@needs_shared
@pytest.mark.parametrize("method", STARTS)
def test_a_start_method_solves_a_heat_exchanger_network(method):
    assert run(read_problem(SHARED / "minlplib" / "synheat.nl"), method).end.status == "feasible"


@needs_shared
def test_the_preset_reaches_the_papers_value_on_a_heat_exchanger_network():
    problem, settings = read_problem(SHARED / "minlplib" / "synheat.nl"), ample("improvement-rounding")
    result = run(problem, "iterative-rounding", time_limit=200, until=reaches(154_997), **settings)
    assert result.end.objective == pytest.approx(154_997, rel=1e-5)
