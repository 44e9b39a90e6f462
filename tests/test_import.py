"""`import incumbent`, in programs and on systems that are not like ours."""

import subprocess
import sys

import pytest

import incumbent
import solvers

pytestmark = pytest.mark.slow

WITH_ITS_OWN_SOLVERS = """
import incumbent, pickle
import pyomo.environ as pyo
import solvers.model

model = pyo.ConcreteModel()
model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
model.cost = pyo.Objective(expr=(model.x - 2.2) ** 2)
solver = pyo.SolverFactory("incumbent")
solver.solve(model, options={"workers": 1})
assert isinstance(pickle.loads(pickle.dumps(solver.result)), incumbent.Result)
try:
    incumbent.load_solution(model, "absent.json")
except incumbent.InputError:
    print(model.x.value, solvers.model.WHOSE)
"""

AS_ON_WINDOWS = """
import os, signal, socket, sys
import click, httpx, psutil, pyomo.environ as pyo, scipy.sparse

sys.platform = "win32"
sys.modules.update(fcntl=None, resource=None, pwd=None)
for module, names in (
    (signal, "SIGALRM SIGCONT SIGHUP SIGKILL SIGPROF SIGSTOP SIGUSR1 alarm setitimer"),
    (os, "fork killpg setpriority geteuid sched_getaffinity"),
    (socket, "send_fds"),
):
    for name in names.split():
        delattr(module, name)

import incumbent, solvers.plugin.remote, solvers.plugin.report, solvers.formats.pyomo.results, webapp.cli
from pyomo.common.errors import ApplicationError

assert not pyo.SolverFactory("incumbent").available(exception_flag=False)
assert pyo.SolverFactory("incumbent", server="http://127.0.0.1").available()
for attempt in (
    lambda: incumbent.solve("model.nl"),
    lambda: pyo.SolverFactory("incumbent").solve(pyo.ConcreteModel()),
    lambda: webapp.cli.cli(["serve"], standalone_mode=False),
    lambda: webapp.cli.cli(["model.nl", "-AMPL"], standalone_mode=False),
):
    try:
        attempt()
    except (incumbent.SolverError, ApplicationError, click.ClickException) as error:
        print(error)
"""


def output_of(program, folder):
    (script := folder / "program.py").write_text(program)
    done = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_has_the_very_names_of_solvers():
    assert incumbent.__all__ == solvers.__all__ == dir(incumbent)
    assert all(getattr(incumbent, name) is getattr(solvers, name) for name in solvers.__all__)
    assert not hasattr(incumbent, "Supervisor")


def test_a_program_keeps_its_own_package_named_solvers(tmp_path):
    (tmp_path / "solvers").mkdir()
    (tmp_path / "solvers" / "__init__.py").touch()
    (tmp_path / "solvers" / "model.py").write_text("WHOSE = 'mine'")
    assert output_of(WITH_ITS_OWN_SOLVERS, tmp_path) == "2.0 mine\n"


def test_every_way_to_solve_on_windows_points_to_wsl(tmp_path):
    assert output_of(AS_ON_WINDOWS, tmp_path).count("wsl --install") == 4
