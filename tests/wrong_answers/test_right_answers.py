"""Models that invite a false solution or a false proof get their right answers, however they are submitted."""

import csv
import json
import shlex
from contextlib import nullcontext
from pathlib import Path

import pytest
from click.testing import CliRunner

from solvers.cli.main import cli
from solvers.processes.supervisor import Supervisor

pytestmark = pytest.mark.slow

MODELS = Path(__file__).parent / "models"
CASES = list(csv.DictReader((MODELS / "expected.tsv").read_text().splitlines(), delimiter="\t"))
TIME_LIMIT = 110


def files_of(case):
    return [MODELS / name for name in case["files"].split()]


def assert_right(case, solution):
    """To within the gap at which a solution is called optimal."""
    optimum = pytest.approx(float(case["objective"]), rel=1e-4, abs=1e-6)
    assert (solution["status"], solution["objective"]) == (case["status"], optimum)
    assert solution["bound"] == pytest.approx(solution["objective"], rel=1e-4, abs=1e-6)


def test_every_model_has_its_answer():
    assert sorted(file for case in CASES for file in files_of(case)) == sorted(MODELS.glob("*.py"))


@pytest.fixture(scope="module")
def supervisor():
    """For all the commands, since loading the solver takes far longer than most of these searches."""
    with Supervisor() as supervisor:
        yield supervisor


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"])
def test_on_the_command_line(case, supervisor, tmp_path, monkeypatch):
    monkeypatch.setattr("solvers.cli.solve.Supervisor", lambda: nullcontext(supervisor))
    options = [*shlex.split(case["options"]), "--time-limit", TIME_LIMIT, "--workers", 1, "--out", tmp_path]
    done = CliRunner().invoke(cli, [*map(str, ["solve", *files_of(case), *options])], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert_right(case, json.loads((tmp_path / "solution.json").read_text()))


# The first has by far the longest proof.
@pytest.mark.parametrize(
    "case", [pytest.param(CASES[0], marks=pytest.mark.thorough), *CASES[1:]], ids=lambda case: case["files"]
)
def test_uploaded(case, app):
    words = shlex.split(case["options"])
    form = {flag.removeprefix("--"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    run = app.ended(app.start(*files_of(case), time_limit=TIME_LIMIT, workers=1, **form))
    assert (run["state"], run["error"]) == ("finished", None)
    assert_right(case, run)
    assert_right(case, app.json(f"/runs/{run['id']}/solution.json"))
