import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from solvers.pipeline.warm_up import warm_up
from solvers.pipeline.warm_up import small_problem
from tests.solvers.paper_models import floor_plan
from tests.solvers.solving import run

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("solvers.")]
    kernels = [each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)]
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}

warm_up()
before = loaded()
assert run(small_problem(), "branch-and-bound").end.status == "optimal"
for name in ("disjunctive-walk", "annealing"):
    assert run(floor_plan(), name, time_limit=0.5).end.status != "infeasible"
assert loaded() == before, loaded() - before
"""


def test_a_search_loads_no_kernel_after_the_warm_up():
    root = Path(__file__).parents[3]
    result = subprocess.run([sys.executable, "-c", SCRIPT], cwd=root, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
