import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.solvers.model_files import autocorrelation, contradiction, disc, written

pytestmark = pytest.mark.slow

SCRIPT = """
import pyomo.environ as pyo
print("building the plan")
m = pyo.ConcreteModel()
m.x = pyo.Var(domain=pyo.Integers, bounds=(1, 4))
m.cheap = pyo.Objective(expr=m.x**2)
m.large = pyo.Objective(expr=m.x, sense=pyo.maximize)
"""
STUDY = """\
import sys
import pyomo.environ as pyo
m = pyo.ConcreteModel()
m.price = pyo.Param(initialize=1, mutable=True)
m.x = pyo.Var(bounds=(float(open(sys.argv[1]).read()), 9))
m.cost = pyo.Objective(expr=m.price * m.x)
solver = pyo.SolverFactory("bonmin")
solver.solve(m)
m.x.domain = pyo.Integers
m.x.value = None
solver.solve(m)
open("crews.txt", "w").write(str(m.x.value))
1 / 0
"""
COMMAND = (sys.executable, "-c", "from solvers.cli.main import cli; cli()")
QUICK = ("--pipeline", "nlp-branch-and-bound")


def test_solve_starts_from_a_solution_and_writes_four_files_that_check_accepts(incumbent, tmp_path):
    model = written(disc(), tmp_path)
    (tmp_path / "start.json").write_text('{"variables": {"x": 1, "y": 1}}')
    ran = incumbent("solve", model, *QUICK, "--start", "start.json")
    out = tmp_path / "model-results"
    solution = json.loads((out / "solution.json").read_text())
    events = [json.loads(line) for line in (out / "events.jsonl").read_text().splitlines()]
    assert ran.exit_code == 0
    assert (solution["history"][0]["objective"], solution["objective"]) == (10, pytest.approx(18))
    assert (events[-1]["event"], events[-1]["objective"]) == ("finished", solution["objective"])
    assert "\x1b" not in ran.stdout
    assert [incumbent("check", model, out / f"solution.{kind}").exit_code for kind in ("json", "sol", "csv")] == [0] * 3


def test_with_no_solution_solve_succeeds_and_names_the_worst_constraint(incumbent, tmp_path):
    ran = incumbent("solve", written(contradiction(), tmp_path))
    assert ran.exit_code == 0
    assert "constraint  far_out" in ran.stdout


def test_a_script_with_two_objectives_is_solved_once_one_is_chosen(incumbent, tmp_path):
    (tmp_path / "plan.py").write_text(SCRIPT)
    asked = incumbent("solve", "plan.py")
    assert asked.exit_code == 2
    assert "cheap, large (with --objective NAME)" in asked.stderr
    ran = incumbent("solve", "plan.py", "--objective", "large", *QUICK, "--out", "out")
    assert "building the plan" in ran.stderr
    assert json.loads((tmp_path / "out" / "solution.json").read_text())["objective"] == 4


def test_a_script_with_several_solves_leaves_the_files_of_each_and_of_the_main_one(incumbent, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "plan.py").write_text(STUDY)
    (tmp_path / "least.txt").write_text("2.5")
    asked = ("--param", "price=3", "--", "least.txt")
    ran = incumbent("solve", "study", "--workers", "1", *asked)
    out = tmp_path / "plan-results"
    main, first = (json.loads((out / folder / "solution.json").read_text()) for folder in (".", "solves/1"))
    assert ran.exit_code == 0
    assert (first["objective"], main["objective"]) == (7.5, 9)
    assert main["solve"] == {"number": 2, "of": 2, "file": "plan.py", "cell": None, "line": 11}
    assert (out / "events.jsonl").read_text() == (out / "solves/2/events.jsonl").read_text()
    assert (out / "outputs" / "crews.txt").read_text() == (tmp_path / "study" / "crews.txt").read_text() == "3.0"
    assert "Result: solve 2 of 2" in ran.stdout
    assert "The script failed after 2 solves: plan.py, line 13: ZeroDivisionError" in ran.stderr
    ran = incumbent("solve", "study/plan.py", "--workers", "1", "--first-solve", "--fix", "x=4", *asked)
    only = json.loads((out / "solution.json").read_text())
    assert (only["objective"], "solve" in only, (out / "solves").exists()) == (12, False, False)


def test_a_failing_script_shows_its_output_and_its_own_line(incumbent, tmp_path):
    (tmp_path / "plan.py").write_text('print("so far so good")\n1 / 0\n')
    ran = incumbent("solve", "plan.py")
    assert ran.exit_code == 2
    assert "so far so good" in ran.stderr
    assert "plan.py, line 2" in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--time-limit", "nan"], "time limit must be a positive number"),
        (["--workers", "0"], "workers"),
        (["--set", "recipe.kmax"], "expected NAME=VALUE"),
        (["--set", "recipe.kmax=many"], "recipe.kmax must be a whole number"),
        (["--start", "model.row"], "model.row"),
        (["--out", "model.nl/inside"], "cannot be written"),
        (["absent.dat"], "does not exist"),
    ],
)
def test_a_refusal_exits_2_with_its_cause_and_writes_nothing(incumbent, tmp_path, arguments, cause):
    ran = incumbent("solve", written(disc(), tmp_path), *arguments)
    assert ran.exit_code == 2
    assert cause in ran.stderr
    assert not (tmp_path / "model-results").exists()


def test_on_a_terminal_the_display_is_live_and_ctrl_c_keeps_the_best_solution(tmp_path):
    command = ["solve", written(autocorrelation(), tmp_path), "--time-limit", "3600", "--out", tmp_path]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *command],
        stdout=terminal,
        env=os.environ | {"TERM": "xterm"},
        process_group=0,
    ) as process:
        os.close(terminal)
        shown = b""
        while b"/3600 s" not in shown.partition(b"Found by")[2]:
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        with suppress(OSError):
            while os.read(screen, 4096):
                pass
    os.close(screen)
    assert process.returncode == 0
    assert json.loads((tmp_path / "solution.json").read_text())["status"] == "feasible"


def test_the_results_are_written_even_if_nobody_reads_the_output(tmp_path):
    command = [*COMMAND, "solve", written(disc(), tmp_path), *QUICK, "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert json.loads((tmp_path / "solution.json").read_text())["objective"] == pytest.approx(18)


def test_a_setting_that_the_pipeline_never_reads_is_warned_of(incumbent, tmp_path):
    ran = incumbent("solve", written(contradiction(), tmp_path), "--set", "recipe.kmax=30")
    assert ran.stderr == "Warning: The setting recipe.kmax has no effect: the pipeline auto does not run recipe.\n"


def test_the_summary_and_the_files_give_violations_in_the_models_own_units(incumbent, tmp_path):
    ran = incumbent("solve", written(contradiction(), tmp_path), "--out", "out")
    nearest = json.loads((tmp_path / "out/solution.json").read_text())["nearest"]
    shortfall = 15 - sum(nearest["variables"].values())
    [far_out] = [each for each in nearest["worst"] if each["name"] == "far_out"]
    assert (far_out["violation"], far_out["relative_violation"]) == pytest.approx((shortfall, nearest["max_violation"]))
    assert nearest["max_absolute_violation"] == pytest.approx(shortfall)
    assert ["constraint", "far_out", f"{shortfall:.3g}"] in [line.split() for line in ran.output.splitlines()]
