from itertools import groupby

import pytest

from solvers.pipeline import run as running
from solvers.pipeline.opening import opening
from solvers.search.events import Dive, HeuristicStarted, Incumbent, Log
from tests.solvers.large_models import BEST_SCHEDULE, all_different, plant_schedule
from tests.solvers.paper_models import plants
from tests.solvers.solving import reaches, run, search_of


def test_a_small_model_has_no_opening():
    assert not list(opening(search_of(plants())[0], 0))


def test_a_large_model_that_is_mostly_linear_gets_quick_methods_and_then_the_lp():
    result = run(plant_schedule(), "auto", until=reaches(BEST_SCHEDULE, 0.02))
    turns = [name for name, _ in groupby(event.heuristic for event in result.of(HeuristicStarted))]
    assert turns[:3] == ["fix-and-propagate", "feasibility-jump", "lp-dive"]
    assert result.end.objective == pytest.approx(BEST_SCHEDULE, rel=0.02)


def test_a_guess_is_announced_before_a_slow_presolve_and_only_once(monkeypatch):
    monkeypatch.setattr(running, "_SLOW_TO_PRESOLVE", 0)
    result = run(all_different([2, 7, 1, 4]), "auto")
    [first, second, *_] = result.of((Incumbent, Log))
    assert (first.values, second.message[:15]) == ([3, 1, 4, 2], "Presolve leaves")
    assert (len(result.of(Incumbent)), result.end.status, result.end.objective) == (1, "optimal", 25)


def test_the_lp_dive_reports_its_depth():
    result = run(plant_schedule(20), "lp-dive", until=lambda event: isinstance(event, Incumbent))
    assert max(event.depth for event in result.of(Dive)) > 0
