"""`SolverFactory("incumbent")` on this machine."""

import math
import signal
import sys
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition

import incumbent
from tests.solvers.model_files import autocorrelation, contradiction, disc

pytestmark = pytest.mark.slow

BEST_RUNS = "551212111113231"
"""The lengths of the runs of equal bits in the optimum of `autocorrelation`, which is 59."""


@pytest.fixture
def solver():
    return pyo.SolverFactory("incumbent", options={"workers": 1})


def test_an_optimum_comes_with_its_values_bounds_and_duals(solver, capsys):
    model = disc()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solver.available()
    assert solver.warm_start_capable()
    assert len(solver.version()) == 4
    results = solver.solve(model)
    assert results.solver.termination_condition == TerminationCondition.optimal
    assert (model.x.value, model.y.value) == pytest.approx((2, 3))
    assert (results.problem.lower_bound, results.problem.upper_bound) == pytest.approx((18, 18), rel=1e-3)
    # With x fixed, the profit is 3 sqrt(side - 4) and a constant.
    assert model.dual[model.inside] == pytest.approx(0.5, rel=1e-4)
    assert solver.result.status == "optimal"
    assert capsys.readouterr().out == ""


def test_a_solution_can_be_loaded_later_and_leaves_unused_variables_alone(solver):
    model = disc()
    model.earlier = pyo.Var(domain=pyo.Integers, initialize=0.5)
    results = solver.solve(model, load_solutions=False)
    assert model.x.value is None
    model.solutions.load_from(results)
    assert (pyo.value(model.profit), model.earlier.value) == (pytest.approx(18), 0.5)


def test_a_warm_start_is_kept_and_not_called_optimal(solver, tmp_path, capsys):
    model, log = autocorrelation(), tmp_path / "log.txt"
    model.bit.set_values(dict(enumerate(run % 2 for run, length in enumerate(BEST_RUNS) for _ in range(int(length)))))
    solver.options["time_limit"] = 3600
    results = solver.solve(model, timelimit=0.3, warmstart=True, tee=True, logfile=log)
    assert results.solver.termination_condition == TerminationCondition.feasible
    assert not pyo.check_optimal_termination(results)
    assert pyo.value(model.energy) == results.problem.upper_bound == 59
    printed = capsys.readouterr().out
    assert printed == log.read_text()
    assert "  start\n" in printed


def test_no_solution_is_told_from_infeasibility_and_from_unboundedness(solver):
    lonely = disc()
    lonely.needle = pyo.Constraint(expr=pyo.sin(50 * lonely.y) + lonely.x**2 == 4.5)
    open_ended = pyo.ConcreteModel()
    open_ended.shifts, open_ended.rate = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(bounds=(0, 4))
    open_ended.output = pyo.Constraint(expr=open_ended.rate * open_ended.shifts >= 3)
    open_ended.profit = pyo.Objective(expr=2 * open_ended.shifts - open_ended.rate**2, sense=pyo.maximize)
    for model, options, condition in (
        (contradiction(), {}, TerminationCondition.infeasible),
        (lonely, {"time_limit": 1e-6}, TerminationCondition.noSolution),
        (open_ended, {}, TerminationCondition.unbounded),
    ):
        results = solver.solve(model, options=options, load_solutions=False)
        assert results.solver.termination_condition == condition
        if condition != TerminationCondition.unbounded:
            assert (len(results.solution), results.problem.lower_bound) == (0, -math.inf)


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"options": {"mipgap": 0.1}}, incumbent.InputError, "no option 'mipgap'"),
        ({"options_string": "seed=x"}, incumbent.InputError, "seed must be a whole number"),
        ({"timelimit": -1}, incumbent.InputError, "time limit must be a positive"),
        ({"time_limit": 5}, TypeError, "no keyword 'time_limit'"),
    ],
)
def test_what_it_does_not_understand_is_refused(solver, keywords, error, cause):
    with pytest.raises(error, match=cause):
        solver.solve(disc(), **keywords)


def test_a_notebook_shows_one_display_and_its_interrupt_keeps_the_best_solution(solver, monkeypatch):
    shown = []

    def update(content, raw):
        shown.append(content)
        if "<table>" in content["text/html"] and "feasible" not in content["text/plain"]:
            signal.raise_signal(signal.SIGINT)

    def display(content, raw, display_id):
        assert not shown
        shown.append(content)
        return SimpleNamespace(update=update)

    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=None)))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    solver.solve(model := autocorrelation(), timelimit=3600)
    assert f"of 3600 s: feasible; objective {pyo.value(model.energy):g}," in shown[-1]["text/plain"]
