import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest

from solvers.formats.intake import prepare_model
from solvers.formats.nl import read_problem
from solvers.formats.pyomo import load_values
from solvers.search.events import Incumbent
from tests.solvers.solving import run

pytestmark = pytest.mark.slow

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.stem)
def test_an_example_has_a_description_and_a_solution_that_pyomo_accepts(script, tmp_path):
    names = runpy.run_path(str(script))
    title, description, *_ = names["__doc__"].split("\n\n")
    assert len(title) < len(description)
    model = names["m"]
    problem = read_problem(prepare_model(model, tmp_path).path)
    assert problem.integer.any()
    assert not problem.is_linear

    outcome = run(problem, "auto", until=lambda event: isinstance(event, Incumbent))
    load_values(model, dict(zip(problem.variable_names, outcome.values.tolist(), strict=True)))
    [objective] = model.component_data_objects(pyo.Objective)
    assert pyo.value(objective) == pytest.approx(outcome.end.objective)
    assert min(row.slack() for row in model.component_data_objects(pyo.Constraint)) > -1e-3
