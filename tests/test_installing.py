"""What is installed, and where. `.ci/check_install.py` really installs."""

import subprocess
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


def steps_of(target):
    command = ["make", "--dry-run", "--always-make", target]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_running_waits_neither_for_the_tools_of_development_nor_for_the_kernels():
    everything, kernels = "--requirement requirements.lock", "incumbent compile"
    found = {
        target: (everything in (steps := steps_of(target)), kernels in steps) for target in ("run", "install", "test")
    }
    assert found == {"run": (False, False), "install": (False, True), "test": (True, True)}


def test_cyipopt_is_not_asked_for_where_it_has_no_wheel():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for lines in (declared, (ROOT / "requirements.lock").read_text().splitlines()):
        [marker] = [Requirement(line).marker for line in lines if line.startswith("cyipopt")]
        pythons = [{"python_version": each, "python_full_version": f"{each}.0"} for each in ("3.13", "3.14")]
        assert [marker.evaluate(python) for python in pythons] == [True, False]
