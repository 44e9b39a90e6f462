"""Files as users and other programs write them, from upload to answer."""

import csv
import re
from pathlib import Path

import pytest

from solvers.formats.intake import prepare
from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Incumbent
from tests.shared_files import SHARED, needs_shared

pytestmark = pytest.mark.slow

SCRIPTS = Path(__file__).parent / "pyomo_samples"
NL_FILES = SHARED / "nl-samples"
REFUSALS = {
    "abstract_without_dat.py": "abstract and has no data",
    "blank_cell_in_csv.py": "constraint water: a coefficient is NaN",
    "fixed_outside_bounds.py": "'temp'",
    "two_active_objectives.py": "weight, stiffness",
    "ampl-mp/element.nl": "imported functions",
}
# The index has no result for these. Each is small enough to work out from its rows.
UNLISTED = {
    "ampl-mp/test.nl": "infeasible",
    "Pyomo-pyomo/small14.ampl.nl": "infeasible",
    "Pyomo-pyomo/small12.ampl.nl": "-10",
    "Pyomo-pyomo/t1a_nlxfrm.nl": "feasible",
    "jump-dev-MathOptInterface.jl/sample.nl": "feasible",
    "JuliaSmoothOptimizers-AmplNLReader.jl/bard1.nl": "17",
    "coin-or-minotaur/allfuns.nl": "feasible",
    # Its optimum of 1 lies in a cusp, where the tolerance is worth up to 2%.
    "JuliaSmoothOptimizers-AmplNLReader.jl/hs13.nl": "feasible",
}


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []


@pytest.fixture(scope="module")
def supervisor():
    with Supervisor() as supervisor:
        yield supervisor


def assert_outcome(supervisor, path, expected):
    """`expected` is an optimal value, or a status."""
    value = float(expected) if re.match(r"-?\d", expected) else None
    goal = pytest.approx(value or 0, rel=1e-4, abs=1e-5)
    incumbents = []

    def observe(event):
        if isinstance(event, Incumbent):
            incumbents.append(event.objective)

    def settled():
        return bool(incumbents) and (expected == "feasible" or (value is not None and incumbents[-1] == goal))

    options = Options(time_limit=2 if expected == "infeasible" else 60)
    result = supervisor.run(path, options, observe, should_stop=settled)
    if value is not None:
        assert result.objective == goal
        assert result.bound is None or (result.bound - value) * (1 if result.sense == "min" else -1) < 1e-4 * (
            1 + abs(value)
        )
    else:
        accepted = {"infeasible": ("no_solution",), "feasible": ("optimal", "unbounded")}.get(expected, ())
        assert result.status in (expected, *accepted)


@pytest.mark.parametrize("sample", table(SCRIPTS / "expected.tsv"), ids=lambda sample: sample["file"])
def test_a_script_gets_its_right_answer(supervisor, tmp_path, sample):
    files = sorted(SCRIPTS.glob(sample["file"].replace(".py", ".*")))
    if sample["file"] in REFUSALS:
        with pytest.raises(InputError, match=REFUSALS[sample["file"]]):
            prepare(files, tmp_path, confined=False)
    else:
        expected = sample["objective"] if sample["outcome"] == "optimal" else sample["outcome"].split()[0]
        assert_outcome(supervisor, prepare(files, tmp_path, confined=False).path, expected)


@needs_shared
@pytest.mark.parametrize("sample", table(NL_FILES / "INDEX.tsv"), ids=lambda sample: sample["file"])
@pytest.mark.thorough
def test_an_nl_file_is_solved_to_its_listed_value(supervisor, tmp_path, sample):
    name = sample["file"]
    prepared = prepare([NL_FILES / name], tmp_path)
    if name in REFUSALS:
        with pytest.raises(InputError, match=REFUSALS[name]):
            supervisor.run(prepared.path, Options(), lambda event: None)
    else:
        stated = sample["optimum_stated_by_repo"].split()[:1] or sample["scip_result_2s"].split()[-1:]
        assert_outcome(supervisor, prepared.path, UNLISTED.get(name, stated[0]))
