from types import SimpleNamespace

import pytest

from solvers.pipeline.options import Options
from solvers.pipeline.script_options import options_for

FIRST = {"number": 1, "variables": 8, "constraints": 4, "time_limit": 3600, "is_local": False, "previous_seconds": None}


@pytest.mark.parametrize(
    ("call", "time_limit", "stall", "workers"),
    [
        ({}, 60, None, "auto"),
        ({"time_limit": 5, "is_local": True}, 5, 3, "auto"),
        ({"number": 50, "is_local": True, "previous_seconds": 0.1}, 60, 0.06, 1),
        ({"number": 50, "is_local": True, "previous_seconds": 0.1, "variables": 10**5}, 60, 10, "auto"),
        ({"number": 2, "previous_seconds": 30}, 60, None, "auto"),
    ],
)
def test_a_solve_gets_what_its_place_in_the_script_calls_for(call, time_limit, stall, workers):
    options = options_for(SimpleNamespace(**FIRST | call, gap=None), Options(workers="auto"))
    assert (options.time_limit, options.stall, options.workers) == (time_limit, pytest.approx(stall), workers)


@pytest.mark.parametrize(("own", "runs", "gap"), [(None, 0.1, 0.1), (0.2, None, 0.2), (0.2, 0.1, 0.2), (0.1, 0.2, 0.2)])
def test_a_solve_ends_at_the_wider_of_the_scripts_gap_and_the_runs(own, runs, gap):
    assert options_for(SimpleNamespace(**FIRST, gap=own), Options(gap=runs)).gap == gap
