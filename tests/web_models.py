"""Models for the tests of the web app."""

import runpy

CRATES = """
import pyomo.environ as pyo

m = pyo.ConcreteModel()
m.crates = pyo.Var(domain=pyo.Integers, bounds=(1, 8))
m.side = pyo.Var(bounds=(0.5, 4))
m.spare = pyo.Var(bounds=(0, 5))
m.volume = pyo.Constraint(expr=m.crates * m.side**2 >= 12)
m.shelf = pyo.Constraint(expr=m.crates + m.side + m.spare <= 50)
m.cost = pyo.Objective(expr=m.crates + 3 * m.side + m.spare)
"""
CRATES_OPTIMUM = 9.0
"""Three crates of side 2. Two cost 9.35 and four cost 9.20."""
POOR_CRATES = b'{"format": 1, "variables": {"crates": 8, "side": 4, "spare": 0}}'
"""A solution of CRATES that costs 20."""

SPLIT = """
import random
import pyomo.environ as pyo

rng = random.Random(1)
weights = [[rng.uniform(1, 99) for _ in range(40)] for _ in range(5)]
m = pyo.ConcreteModel()
m.take = pyo.Var(range(40), domain=pyo.Binary)
m.miss = pyo.Var(range(5), bounds=(-2000, 2000))
m.half = pyo.Constraint(
    range(5), rule=lambda m, i: sum(w * m.take[j] for j, w in enumerate(weights[i])) + m.miss[i] == sum(weights[i]) / 2
)
m.error = pyo.Objective(expr=1 + sum(m.miss[i] ** 2 for i in range(5)))
"""
"""A market split: every choice is feasible, and no search proves one optimal while a test waits."""

NO_TWO_SQUARES = """
import pyomo.environ as pyo

m = pyo.ConcreteModel()
m.a = pyo.Var(domain=pyo.Integers, bounds=(0, 40))
m.b = pyo.Var(domain=pyo.Integers, bounds=(0, 40))
m.squares = pyo.Constraint(expr=m.a**2 + m.b**2 == 1003)
m.o = pyo.Objective(expr=m.a)
"""
"""A sum of two squares never leaves the remainder 3 when divided by 4."""

PRESSURE = """
import pyomo.environ as pyo

m = pyo.ConcreteModel()
m.pascals = pyo.Var(bounds=(0, 4e5), initialize=4e5)
m.pumps = pyo.Var(domain=pyo.Integers, bounds=(1, 2), initialize=2)
m.head = pyo.Constraint(expr=m.pumps * m.pascals >= 1e6)
m.cost = pyo.Objective(expr=m.pumps)
"""
"""Infeasible. At best the head is 200,000 short, which is a fifth of its side."""

TWO_OBJECTIVES = CRATES + "m.room = pyo.Objective(expr=m.side, sense=pyo.maximize)\n"
BROKEN = 'print("reading the prices")\nprice = 1 / 0\n'

SOLVE = 'results = pyo.SolverFactory("baron").solve(m)\n'
FIT = """
import pyomo.environ as pyo

fit = pyo.ConcreteModel()
fit.slope = pyo.Var(bounds=(0, 9))
fit.error = pyo.Objective(expr=-((fit.slope - 2) ** 2), sense=pyo.maximize)
pyo.SolverFactory("baron").solve(fit)
print("slope", round(fit.slope(), 2))
"""
"""A first solve that is not the main one."""


def script(folder, text, name="model"):
    path = folder / f"{name}.py"
    path.write_text(text)
    return path


def pyomo_model(path):
    return runpy.run_path(str(path))["m"]


def nl_files(folder, text, name="model"):
    """The .nl, .row and .col files that Pyomo writes for the script."""
    pyomo_model(script(folder, text, name)).write(
        str(folder / f"{name}.nl"), io_options={"symbolic_solver_labels": True}
    )
    return [folder / f"{name}.{suffix}" for suffix in ("nl", "row", "col")]


def padded(folder, text):
    """The same, with a comment that makes it count as a large model."""
    files = nl_files(folder, text)
    files[0].write_text(files[0].read_text().replace("\n", "." * 600_000 + "\n", 1))
    return files


def chain(folder, n):
    """An .nl file of n variables in [0, 2], in which each product of neighbours is at least 1."""
    m = n - 1
    sizes = f"g3 1 1 0\n{n} {m} 1 0 0\n{m} 0\n0 0\n{n} 0 0\n0 0 0 1\n0 0 0 0 0\n{2 * m} {n}\n0 0\n0 0 0 0 0\n"
    parts = [
        sizes,
        *(f"C{i}\no2\nv{i}\nv{i + 1}\n" for i in range(m)),
        "O0 0\nn0\nr\n" + "2 1\n" * m + "b\n" + "0 0 2\n" * n,
        *(f"J{i} 2\n{i} 0\n{i + 1} 0\n" for i in range(m)),
        f"G0 {n}\n",
        *(f"{j} {1 + j % 7}\n" for j in range(n)),
    ]
    (folder / "chain.nl").write_text("".join(parts))
    return folder / "chain.nl"
