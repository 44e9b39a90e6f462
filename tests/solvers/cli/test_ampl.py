import os
import sysconfig
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.opt import ReaderFactory, TerminationCondition

from solvers.cli.ampl import reply
from solvers.cli.keywords import DESCRIPTIONS, read_keywords
from solvers.formats.nl import read_problem
from solvers.formats.results import Result, read_solution
from tests.solvers.model_files import autocorrelation, disc, written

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
    results = solver.solve(model, options={"timelim": 0.5, "pipeline": "recipe, undercover", "recipe.kmax": 5})
    assert results.solver.termination_condition == TerminationCondition.maxIterations
    assert (
        f"time limit, feasible solution, not proved optimal; objective {float(pyo.value(model.energy))}"
        in results.solver.message
    )


def test_pyomo_does_not_go_on_with_the_start_as_if_it_were_a_solution(solver):
    model = disc()
    model.needle = pyo.Constraint(expr=pyo.sin(50 * model.y) + model.x**2 == 4.5)
    with pytest.raises(ValueError, match="bad status"):
        solver.solve(model, options={"time_limit": 1e-6})


def as_jump_reads(sol):
    """The termination and the primal status by the rules of MathOptInterface 1.52, in src/FileFormats/NL/sol.jl."""
    message, _, rest = sol.partition("Options\n")
    words = rest.split()
    has_point, group = words[int(words[0]) + 4] != "0", int(words[-1]) // 100
    if "time limit, feasible solution" in message.lower():
        return "TIME_LIMIT", "FEASIBLE_POINT" if has_point else "NO_SOLUTION"
    endings = ["LOCALLY_SOLVED"] * 2 + ["LOCALLY_INFEASIBLE", "DUAL_INFEASIBLE", "OTHER_LIMIT", "OTHER_ERROR"]
    return endings[group], "NO_SOLUTION" if not has_point else "FEASIBLE_POINT" if group < 2 else "UNKNOWN"


@pytest.mark.parametrize(
    ("status", "reason", "pyomo", "jump"),
    [
        ("optimal", "proof", ("optimal", 1), ("LOCALLY_SOLVED", "FEASIBLE_POINT")),
        ("feasible", "time_limit", ("maxIterations", 1), ("TIME_LIMIT", "FEASIBLE_POINT")),
        ("feasible", "stopped", ("maxIterations", 1), ("TIME_LIMIT", "FEASIBLE_POINT")),
        ("no_solution", "time_limit", ("internalSolverError", 0), ("OTHER_ERROR", "NO_SOLUTION")),
        ("infeasible", "proof", ("infeasible", 1), ("LOCALLY_INFEASIBLE", "NO_SOLUTION")),
        ("unbounded", "proof", ("unbounded", 0), ("DUAL_INFEASIBLE", "UNKNOWN")),
    ],
)
def test_both_readers_understand_each_outcome(tmp_path, status, reason, pyomo, jump):
    path = written(disc(), tmp_path)
    values = None if status in ("no_solution", "infeasible") else [1, 1]
    sol = reply(replace(Result.of(read_problem(path), values, status=status), reason=reason), path)
    (tmp_path / "model.sol").write_text(sol)
    results = ReaderFactory("sol")(str(tmp_path / "model.sol"))
    assert (results.solver.termination_condition, len(results.solution)) == pyomo
    assert as_jump_reads(sol) == jump
    assert ("before the time limit" in sol) == (reason == "stopped")


@pytest.mark.parametrize(
    ("first_line", "echo"),
    [
        ("g3 0 1 0", "3 0 1 0 1 0 2 2"),
        ("g9 4 1 0 4 20081213 0 4 0 240", "9 4 1 0 4 20081213 0 4 0 240 1 0 2 2"),
        ("g3 1 3 0 1e-08", "5 1 3 0 1 0 2 2 1e-08"),
        ("g0 0 0 0", "3 1 1 0 1 0 2 2"),
    ],
)
def test_the_headers_options_are_echoed(tmp_path, first_line, echo):
    path = written(disc(), tmp_path)
    path.write_text(path.read_text().replace("g3 1 1 0", first_line))
    sol = reply(Result.of(problem := read_problem(path), [1, 2], status="feasible"), path)
    assert sol.partition("Options")[2].split()[:-5] == echo.split()
    (tmp_path / "model.sol").write_text(sol)
    assert list(read_solution(tmp_path / "model.sol", problem)) == [1, 2]


def test_usage_and_options_are_listed_as_by_other_solvers(incumbent):
    assert "-AMPL" in incumbent("-?").stdout
    assert [line.split()[0] for line in incumbent("-=").stdout.splitlines()] == [*DESCRIPTIONS, "OWNER.NAME"]
    options, is_shown = read_keywords((name, "1") for name in DESCRIPTIONS)
    assert (options.time_limit, options.stall, is_shown) == (1, 1, True)


def test_ampls_stub_has_no_extension_and_arguments_override_the_environment(incumbent, tmp_path, monkeypatch):
    written(disc(), tmp_path, "at.1")
    monkeypatch.setenv("incumbent_options", "pipeline nlp-branch-and-bound seed = 3 time_limit=-1")
    ran = incumbent("at.1", "-AMPL", "timelim=60", "outlev=0")
    assert (ran.exit_code, ran.output) == (0, "")
    assert incumbent("check", "at.1.nl", "at.1.sol").exit_code == 0


@pytest.mark.parametrize(
    ("environment", "cause"),
    [("maxtime=3", "no option 'maxtime'"), ("seed=1.5", "seed must be a whole number"), ("seed", "NAME=VALUE")],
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
