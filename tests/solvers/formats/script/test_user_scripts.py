"""Kinds of public script that get a wrong answer, or none, unless they run to their end."""

import csv
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SCRIPTS = Path(__file__).parents[1] / "pyomo_samples" / "user_scripts"
CASES = list(csv.DictReader((SCRIPTS / "expected.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"].split()[0])
def test_a_script_gets_its_right_answer(run, case):
    flag, *words = case["options"].split() or [None]
    asked = {"model": words[0]} if flag == "--model" else {"arguments": words}
    seen = run([SCRIPTS / name for name in case["files"].split()], **asked)
    assert (seen.run.end, seen.run.warnings) == ("finished", ())
    assert (seen.main.status, seen.main.objective) == (case["status"], pytest.approx(float(case["objective"]), 1e-4))
