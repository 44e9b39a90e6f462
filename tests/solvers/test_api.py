import signal

import pyomo.environ as pyo
import pytest

import solvers
from solvers.api import _Relay
from solvers.search.events import Bound, Withdrawal
from tests.solvers.model_files import autocorrelation, disc, written

pytestmark = pytest.mark.slow

TWO_SOLVES = """
import sys
import pyomo.environ as pyo

main = pyo.ConcreteModel()
main.aim = pyo.Param(initialize=2.2, mutable=True)
main.n = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
main.cost = pyo.Objective(expr=(main.n - main.aim) ** 2)
pyo.SolverFactory("incumbent").solve(main)
after = pyo.ConcreteModel()
after.x = pyo.Var(bounds=(main.n.value / 2, 9))
after.cost = pyo.Objective(expr=after.x)
pyo.SolverFactory("glpk").solve(after)
print(sys.argv[1], main.n.value, after.x.value)
"""


def test_the_public_names_exist_and_no_others():
    assert [getattr(solvers, name).__name__ for name in solvers.__all__] == solvers.__all__
    with pytest.raises(AttributeError):
        _ = solvers.Supervisor


def test_a_pyomo_model_is_solved_with_progress_and_gets_its_solution(tmp_path):
    model, seen = disc(), []
    model.spare = pyo.Var(bounds=(3, 3))
    result = solvers.solve(model, pipeline="nlp-branch-and-bound", progress=seen.append)
    assert (model.x.value, model.y.value, model.spare.value) == pytest.approx((2, 3, 3))
    assert (seen[-1].objective, seen[-1].heuristic) == (result.objective, "nlp-branch-and-bound")

    result.write(tmp_path)
    (fresh := disc()).spare = pyo.Var()
    solvers.load_solution(fresh, tmp_path / "solution.json")
    assert pyo.value(fresh.profit) == pytest.approx(result.objective)


def test_the_callback_can_stop_the_search_of_a_file(tmp_path):
    path = str(written(autocorrelation(), tmp_path))
    result = solvers.solve(path, time_limit=3600, progress=lambda progress: progress.objective is not None)
    assert result.status == "feasible"


def test_a_script_runs_to_its_end_and_gives_its_main_solve(tmp_path, capsys):
    (script := tmp_path / "study.py").write_text(TWO_SOLVES)
    (start := tmp_path / "start.json").write_text('{"n": 1}')
    result = solvers.solve(script, arguments=["done"], parameters={"aim": 3.8}, start=start, workers=1)
    assert (result.variables, result.history[0].heuristic) == ({"n": 4}, "start")
    assert "done 4.0 2.0" in capsys.readouterr().err


def test_the_callback_hears_that_the_bound_was_withdrawn():
    relay = _Relay((seen := []).append)
    relay(Bound(seconds=1, bound=8))
    relay(Withdrawal(seconds=2))
    assert [(progress.seconds, progress.bound) for progress in seen] == [(1, 8), (2, None)]


def test_ctrl_c_returns_the_best_solution_and_restores_the_handler():
    def interrupt(progress):
        if progress.objective is not None:
            signal.raise_signal(signal.SIGINT)

    model, handler = autocorrelation(), signal.getsignal(signal.SIGINT)
    model.unused = pyo.Var()
    result = solvers.solve(model, time_limit=3600, progress=interrupt, load=False)
    assert (result.status, model.unused.value) == ("feasible", None)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize(("model", "cause"), [("absent.nl", "absent.nl"), (42, "expected a Pyomo model")])
def test_what_is_not_a_model_is_refused(model, cause):
    with pytest.raises(solvers.InputError, match=cause):
        solvers.solve(model)
