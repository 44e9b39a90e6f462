"""The METIS 4 in CasADi's wheel may only be evaluated by companies, so MUMPS must never order by it."""

import re
import subprocess
import sys
from pathlib import Path

QAMD = "6"

# MUMPS writes through Fortran's buffer, which is flushed only when the process ends.
SOLVE = """
import numpy as np
from solvers.engines import ipopt_options
from solvers.engines.casadi_engines import CasadiIpoptEngine
from solvers.engines.nlp import Effort, Nlp, Objective
from solvers.model.builder import ProblemBuilder
from solvers.model.derivatives import Derivatives
from solvers.model.rows import Rows

builder, n = ProblemBuilder(), 6000  # left to itself, MUMPS takes METIS from 10,000 variables and rows
x = [builder.add_variable(0, 2) for _ in range(n)]
for a, b in zip(x, x[1:]):
    builder.add_row(builder.multiply(a, b), 1, 1)
problem, zeros = builder.build(x[0]), np.zeros(n)
rows = np.arange(problem.m), problem.rows.lower, problem.rows.upper
nlp = Nlp(problem.lower, problem.upper, Objective(1.0, zeros, zeros), Rows.none(n), *rows)
ipopt_options._ALWAYS["mumps_print_level"] = 2
for adaptive in (False, True):
    CasadiIpoptEngine(Derivatives(problem), adaptive=adaptive).solve(nlp, zeros + 0.5, Effort(60, iterations=1))
"""


def test_mumps_orders_a_large_system_without_metis():
    root = Path(__file__).parents[3]
    log = subprocess.run([sys.executable, "-c", SOLVE], cwd=root, capture_output=True, text=True, check=True).stdout
    assert set(re.findall(r"Ordering option effectively used\s*=\s*(\d+)", log)) == {QAMD}
