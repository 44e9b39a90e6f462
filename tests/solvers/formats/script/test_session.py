"""A script's life: which solve counts, what ends it, and what the user can change in it."""

import os
import signal
import sys
from textwrap import indent
from types import SimpleNamespace

import psutil
import pytest

from solvers.formats.choices import ChoiceNeeded
from solvers.formats.mutable_parameters import mutable_parameters
from solvers.formats.script.calls import main_solve
from solvers.model.errors import InputError

pytestmark = pytest.mark.slow

BUILD = """\
import os
import pyomo.environ as pyo
solver = pyo.SolverFactory("baron")
def build(least=1):
    m = pyo.ConcreteModel()
    m.least = pyo.Param(initialize=least, mutable=True, doc="Crews on call")
    m.x = pyo.Var(domain=pyo.Integers, bounds=(m.least, 20))
    m.goal = pyo.Objective(expr=m.x)
    return m
"""


def test_the_main_solve_has_the_most_integers_then_the_most_variables_and_is_the_earliest():
    sizes = [(0, 90, "fit"), (2, 5, "m"), (2, 6, "m"), (2, 6, "m")]
    calls = [
        SimpleNamespace(number=number, free_integers=integers, free_variables=variables, names=(name,))
        for number, (integers, variables, name) in enumerate(sizes, 1)
    ]
    assert [main_solve(calls, model).number for model in (None, "fit", "m", "4", "a.py:fit")] == [3, 1, 3, 4, 1]


def test_an_error_after_solves_loses_nothing_a_refused_model_can_be_caught_and_namesakes_are_kept_apart(run):
    script = """
solver.solve(build(2))
m = build()
m.c = pyo.Constraint(expr=float("nan") * m.x <= 1)
try:
    solver.solve(m)
except ValueError as error:
    print(error)
solver.solve(build(3))
os.makedirs("/home/nobody-here/results"), os.makedirs(r"C:\\Users\\me")
open("results/so far.txt", "w").write("never closed")
left_open = open(r"C:\\Users\\me\\log.txt", "w")
left_open.write("three")
assert not os.path.exists("other results/so far.txt") and open("data/loads.csv").read() == "supplied"
assert not os.path.exists("other data/loads.csv")
for case in ("low", "high"):
    print(case, end="", file=open(rf"C:\\{case}\\out\\loads.csv", "w"))
print([open(f"C:/{case}/out/loads.csv").read() for case in ("low", "high")], open("loads.csv").read())
m.y
"""
    seen = run({"plan.py": BUILD + script, "loads.csv": "supplied"})
    assert [result.objective for result in seen.results] == [2, 3]
    assert [call.place for call in seen.run.calls] == ["plan.py, line 11", "plan.py, line 18"]
    assert (seen.run.end, seen.run.error.line, seen.run.main.number) == ("error", 28, 1)
    assert "plan.py, line 15: in constraint c: a coefficient is NaN" in seen.printed
    kept = {name: output.path.read_text() for name, output in seen.outputs.items()}
    assert "['low', 'high'] supplied" in seen.printed
    cases = {"out/loads.csv": "low", "high/out/loads.csv": "high"}
    assert kept == {"log.txt": "three", "results/so far.txt": "never closed"} | cases


def test_an_endless_loop_ends_at_the_cap_with_overrides_and_bounds_in_each_solve(run):
    script = """
m = build()
m.twice = pyo.Param(initialize=2 * m.least.value)
m.price = pyo.Param(["a b", "c"], default=1, mutable=True)
m.y = pyo.Var(bounds=(0, 9))
m.goal.expr += m.twice + m.price["a b"] * m.y
while True:
    m.least = 0
    solver.solve(m)
"""
    asked = {"parameters": {"least": 4, "price[a b]": 10}, "bounds": {"y": (3, None)}}
    seen = run({"plan.py": BUILD + script, "prices.csv": ""}, max_solves=3, **asked)
    assert [result.objective for result in seen.results] == [4 + 8 + 30] * 3
    assert (seen.run.end, seen.run.error.cause) == ("cap", "the script was ended at its cap of 3 solves")
    assert "The script sets least itself" in seen.run.warnings[0]
    assert "Nothing read prices.csv" in seen.run.warnings[1]
    assert mutable_parameters(seen.run.main.path)[0] == ("least", 4, "Crews on call", "")
    first, second, third = (call.fingerprint for call in seen.run.calls)
    assert first != second == third


def test_a_model_that_a_script_has_passed_over_is_only_named(run):
    script = "import copy\ndraft, template = build(), build(3)\nsolver.solve(copy.deepcopy(template))"
    seen = run({"plan.py": BUILD + script})
    assert [result.objective for result in seen.results] == [3]
    assert seen.run.warnings[0].startswith("The script never solves draft. ")


def test_a_model_that_is_named_only_after_its_solve_can_be_chosen_and_unread_data_is_warned_of(run):
    script = "def solved(least):\n    solver.solve(m := build(least))\n    return m\nlow, high = solved(2), solved(7)"
    seen = run({"plan.py": BUILD + script, "prices.csv": ""}, model="high")
    assert (len(seen.results), seen.main.objective) == (2, 7)
    assert seen.run.warnings == ("Nothing read prices.csv, so that data is not in the model.",)


FIT = BUILD + "solver.solve(fit := build(2))\n"
PLANT = """
m = pyo.AbstractModel()
m.x = pyo.Var([1, 2], domain=pyo.Integers, bounds=(fit.x.value + 1, 9))
m.goal = pyo.Objective(rule=lambda m: m.x[1] + m.x[2])
"""
IN_A_FUNCTION = "from helper import fit, pyo\ndef make():" + indent(PLANT + "return m", "    ")


@pytest.mark.parametrize("files", [{"plan.py": FIT + PLANT}, {"plan.py": IN_A_FUNCTION, "helper.py": FIT}])
def test_the_model_that_a_script_leaves_is_solved_after_its_side_solves(run, files):
    seen = run(files)
    assert (seen.run.main.place, seen.main.objective) == ("the end of plan.py", 6)


@pytest.mark.parametrize(
    ("asked", "error", "message"),
    [
        ({"model": "nonesuch"}, ChoiceNeeded, "no model named 'nonesuch'; choose the model from: plant"),
        ({"parameters": {"solver": 1}}, InputError, "no mutable parameter named 'solver'; there are least"),
    ],
)
def test_what_the_user_names_has_to_exist(run, asked, error, message):
    with pytest.raises(error, match=message):
        run({"plan.py": BUILD + "plant = build()\nsolver.solve(plant)"}, **asked)


@pytest.mark.skipif(sys.platform != "linux", reason="confinement needs Linux")
def test_a_waiting_script_stands_still_stays_confined_and_can_be_killed(run, tmp_path):
    script = f"""
import threading, time
def spin():
    while True:
        time.sleep(0.001)
threading.Thread(target=spin, daemon=True).start()
m = build()
m.name = str(os.getpid())
solver.solve(m)
try:
    open({str(tmp_path / "plan.py")!r})
except PermissionError:
    print("still confined")
solver.solve(m)
print("never")
"""
    states = []

    def amend(call, result):
        child = psutil.Process(int(call.names[-1]))
        states.append({psutil.Process(thread.id).status() for thread in child.threads()})
        if call.number == 2:
            os.kill(child.pid, signal.SIGKILL)
        return result

    seen = run({"plan.py": BUILD + script}, amend=amend)
    assert states == [{psutil.STATUS_STOPPED}] * 2
    assert (seen.printed, len(seen.run.calls)) == ("still confined\n", 2)
    assert "ended with signal 9" in str(seen.run.error)


def test_stopping_during_a_solve_keeps_it_and_ends_the_script(run):
    stopped = []
    seen = run(
        {"plan.py": BUILD + "solver.solve(build(5))\nprint('never')"},
        amend=lambda call, result: stopped.append(call) or result,
        options={"should_stop": lambda: bool(stopped)},
    )
    assert (seen.run.end, seen.main.objective, seen.printed) == ("stopped", 5, "")


def test_the_total_time_counts_what_was_used_before_a_replay(run):
    with pytest.raises(InputError, match="cap of 100 seconds in all"):
        run({"plan.py": "while True: pass"}, total_seconds=100, options={"elapsed": 99.9})
