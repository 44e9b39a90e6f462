"""A dispatch of five units over twelve hours, as a user would write it."""

import pyomo.environ as pyo

from solvers.formats.nl import read_problem
from solvers.formats.pyomo import write_model

UNITS = {  # pmin, pmax, idle, linear, quadratic
    "Boiler 1": (20, 80, 150, 20, 0.02),
    "Boiler 2": (15, 60, 130, 22, 0.03),
    "Gas turbine": (10, 50, 190, 28, 0.04),
    "CHP": (30, 120, 300, 17, 0.015),
    "Diesel": (2, 25, 40, 45, 0.05),
}
LOAD = dict(enumerate([120, 110, 105, 115, 150, 200, 260, 290, 300, 280, 240, 170], start=1))
MISTYPED = LOAD | {9: 3000}


def plant(load=LOAD):
    pmin, pmax, idle, linear, quadratic = (
        dict(zip(UNITS, each, strict=True)) for each in zip(*UNITS.values(), strict=True)
    )

    def ramp(m, g, t):
        return (-0.7 * pmax[g], m.p[g, t] - m.p[g, t - 1], 0.7 * pmax[g]) if t - 1 in load else pyo.Constraint.Skip

    m = pyo.ConcreteModel()
    m.G, m.T = pyo.Set(initialize=list(UNITS)), pyo.Set(initialize=list(load))
    m.p = pyo.Var(m.G, m.T, domain=pyo.NonNegativeReals, doc="Output, MW")
    m.on = pyo.Var(m.G, m.T, domain=pyo.Binary, doc="Unit is running")
    m.top = pyo.Constraint(m.G, m.T, rule=lambda m, g, t: m.p[g, t] <= pmax[g] * m.on[g, t])
    m.bottom = pyo.Constraint(m.G, m.T, rule=lambda m, g, t: m.p[g, t] >= pmin[g] * m.on[g, t])
    m.balance = pyo.Constraint(m.T, rule=lambda m, t: sum(m.p[g, t] for g in m.G) == load[t])
    m.ramp = pyo.Constraint(m.G, m.T, rule=ramp)
    m.fuel = pyo.Expression(expr=sum(linear[g] * m.p[g, t] + quadratic[g] * m.p[g, t] ** 2 for g, t in m.p))
    m.idle = pyo.Expression(expr=sum(idle[g] * m.on[g, t] for g, t in m.on))
    m.co2 = pyo.Expression(expr=0.4 * sum(m.p.values()))
    m.cost = pyo.Objective(expr=m.fuel + m.idle)
    return m


def prepared(model, folder):
    write_model(model, path := folder / "model.nl")
    return path


def problem_of(model, folder):
    return read_problem(prepared(model, folder))
