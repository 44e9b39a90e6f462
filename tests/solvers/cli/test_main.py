import re
import subprocess
import sys

import pytest


def test_the_version_is_dotted_as_pyomo_requires(incumbent):
    assert re.fullmatch(r"Incumbent \d+\.\d+\.\d+\S*\n", incumbent("-v").stdout)


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("webapp.cli", ["numpy", "django", "rich"]),
        ("solvers", ["numpy"]),
        ("solvers.service", ["numba", "casadi", "cyipopt", "highspy", "pyomo"]),
    ],
)
def test_entry_points_leave_heavy_libraries_unloaded(module, heavy):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not set(heavy) & set(loaded)


def test_pipelines_and_their_parameters_are_listed(incumbent):
    assert {"auto", "recipe", "nlp-branch-and-bound"} <= set(incumbent("pipelines").stdout.split())
    assert re.search(r"recipe\.kmax=\d+ +\(a whole number", incumbent("pipelines", "recipe").stdout)
    assert incumbent("pipelines", "magic").exit_code == 2
