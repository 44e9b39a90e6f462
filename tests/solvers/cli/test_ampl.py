import os
import sysconfig

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition

from tests.solvers.model_files import autocorrelation, contradiction, disc, written

pytestmark = pytest.mark.slow


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    return pyo.SolverFactory("asl:incumbent")


def test_pyomo_loads_a_proved_optimum(solver):
    model = disc()
    model.corner = pyo.ConstraintList(rule=[model.x == 2, model.y == 3])
    assert solver.available()
    assert pyo.check_optimal_termination(solver.solve(model))
    assert pyo.value(model.profit) == pytest.approx(18)


def test_pyomo_loads_a_heuristic_solution_without_hearing_that_it_is_optimal(solver):
    model = autocorrelation()
    results = solver.solve(model, options={"time_limit": 0.5, "pipeline": "recipe, undercover", "recipe.kmax": 5})
    assert results.solver.termination_condition == TerminationCondition.maxIterations
    assert f"objective {float(pyo.value(model.energy))}" in results.solver.message


def test_pyomo_hears_of_proved_infeasibility(solver):
    results = solver.solve(contradiction(), load_solutions=False)
    assert results.solver.termination_condition == TerminationCondition.infeasible


def test_ampls_stub_has_no_extension_and_arguments_override_the_environment(incumbent, tmp_path, monkeypatch):
    written(disc(), tmp_path, "at.1")
    monkeypatch.setenv("incumbent_options", "pipeline nlp-branch-and-bound seed = 3 time_limit=-1")
    assert incumbent("at.1", "-AMPL", "time_limit=60").exit_code == 0
    assert incumbent("check", "at.1.nl", "at.1.sol").exit_code == 0


@pytest.mark.parametrize(
    ("environment", "cause"),
    [("timelimit=3", "no option 'timelimit'"), ("seed=1.5", "seed must be a whole number"), ("seed", "NAME=VALUE")],
)
def test_a_bad_option_is_refused_not_ignored(incumbent, tmp_path, monkeypatch, environment, cause):
    monkeypatch.setenv("incumbent_options", environment)
    ran = incumbent(written(disc(), tmp_path), "-AMPL")
    assert ran.exit_code == 2
    assert cause in ran.stderr


def test_an_option_that_the_pipeline_never_reads_is_warned_of(incumbent, tmp_path):
    ran = incumbent(written(disc(), tmp_path), "-AMPL", "recipe.kmax=30")
    assert ran.exit_code == 0
    assert "Warning: The setting recipe.kmax has no effect" in ran.stderr
