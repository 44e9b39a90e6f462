"""Circle packing

Choose which discs to punch from one metal sheet, and where, for the greatest value. Keeping two discs apart is a
nonconvex constraint, so local optima abound.
"""

import math
import random
from itertools import combinations

import pyomo.environ as pyo

rng = random.Random(2)
SHEET = {"x": 10.0, "y": 6.5}
DISCS = range(16)
radius = {d: round(rng.uniform(0.7, 1.8), 2) for d in DISCS}
value = {d: round(math.pi * radius[d] ** 2 * rng.uniform(0.9, 1.2), 2) for d in DISCS}

m = pyo.ConcreteModel()
m.chosen = pyo.Var(DISCS, domain=pyo.Binary)
m.centre = pyo.Var(DISCS, SHEET, bounds=lambda m, d, axis: (radius[d], SHEET[axis] - radius[d]))


@m.Constraint(list(combinations(DISCS, 2)))
def apart(m, a, b):
    squared_distance = sum((m.centre[a, axis] - m.centre[b, axis]) ** 2 for axis in SHEET)
    return squared_distance >= (radius[a] + radius[b]) ** 2 * (m.chosen[a] + m.chosen[b] - 1)


m.area = pyo.Constraint(expr=sum(math.pi * radius[d] ** 2 * m.chosen[d] for d in DISCS) <= math.prod(SHEET.values()))
m.worth = pyo.Objective(expr=sum(value[d] * m.chosen[d] for d in DISCS), sense=pyo.maximize)
