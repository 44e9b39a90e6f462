import numpy as np
import pytest

from solvers.formats.nl import read_problem
from solvers.formats.nl.restriction import restrict
from solvers.model.check import check
from solvers.model.errors import InputError
from tests.solvers.plant_study import plant, prepared


def test_bounds_narrow_the_problem_and_the_check_holds_to_them(tmp_path):
    model = plant({1: 120})
    path = prepared(model, tmp_path)
    names = read_problem(path).variable_names
    point = [{"p[CHP,1]": 120.0, "on[CHP,1]": 1.0}.get(name, 0.0) for name in names]
    assert check(read_problem(path), np.array(point)).feasible

    assert restrict(path, {"p[CHP,1]": (-5, 110), "on[Diesel,1]": (None, 0), "other": (0, 0)}) == {
        "p[CHP,1]",
        "on[Diesel,1]",
    }
    problem = read_problem(path)
    ranges = dict(zip(names, zip(problem.lower, problem.upper, strict=True), strict=True))
    assert (ranges["p[CHP,1]"], ranges["on[Diesel,1]"], ranges["on[CHP,1]"]) == ((0, 110), (0, 0), (0, 1))
    assert not check(problem, np.array(point)).feasible


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        ({"p[CHP,1]": (None, -1)}, "keeps it between 0 and inf"),
        ({"p[CHP,1]": (2, 1)}, "no such number"),
        ({"p[CHP,1]": (np.inf, None)}, "no such number"),
        ({"p[CHP,1]": (np.nan, 1)}, "no such number"),
        ({"on[CHP,1]": (0.2, 0.8)}, "it is an integer"),
    ],
)
def test_a_range_in_which_the_variable_cannot_lie_is_refused(tmp_path, bounds, cause):
    with pytest.raises(InputError, match=cause):
        restrict(prepared(plant({1: 120}), tmp_path), bounds)
