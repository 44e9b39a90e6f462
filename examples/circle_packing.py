"""Circle packing

Choose which discs to punch from one metal sheet, and where, for the greatest value. Keeping two discs apart is a
nonconvex constraint, so local optima abound.
"""

import math
import random
from itertools import combinations

import pyomo.environ as pyo

DISCS = list("ABCDEFGHIJKLMNOP")

rng = random.Random(2)
radius = {d: round(rng.uniform(0.7, 1.8), 2) for d in DISCS}
value = {d: round(math.pi * radius[d] ** 2 * rng.uniform(0.9, 1.2), 2) for d in DISCS}

m = pyo.ConcreteModel("Circle packing")
m.disc = pyo.Set(initialize=DISCS)
m.axis = pyo.Set(initialize=["x", "y"])
m.sheet = pyo.Param(m.axis, initialize={"x": 10.0, "y": 6.5}, mutable=True, doc="Size of the sheet, in cm")

m.chosen = pyo.Var(m.disc, domain=pyo.Binary, doc="The disc is punched")
m.centre = pyo.Var(
    m.disc,
    m.axis,
    bounds=lambda m, d, axis: (radius[d], m.sheet[axis] - radius[d]),
    doc="Position of the disc's centre, in cm",
)


@m.Constraint(list(combinations(DISCS, 2)), doc="Two punched discs do not overlap")
def apart(m, a, b):
    squared_distance = sum((m.centre[a, axis] - m.centre[b, axis]) ** 2 for axis in m.axis)
    return squared_distance >= (radius[a] + radius[b]) ** 2 * (m.chosen[a] + m.chosen[b] - 1)


m.discs = pyo.Expression(expr=sum(m.chosen.values()), doc="Number of discs punched")
m.punched = pyo.Expression(
    expr=sum(math.pi * radius[d] ** 2 * m.chosen[d] for d in m.disc), doc="Area of the punched discs, in cm²"
)
m.area = pyo.Constraint(expr=m.punched <= m.sheet["x"] * m.sheet["y"], doc="The discs cover no more than the sheet")
m.worth = pyo.Objective(
    expr=sum(value[d] * m.chosen[d] for d in m.disc), sense=pyo.maximize, doc="Value of the punched discs"
)
