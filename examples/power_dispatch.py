"""Power dispatch

Decide which generators run in each period of a day, and how hard. Steam valves put ripples into the fuel curves, so
the cost has many local minima.
"""

import random

import pyomo.environ as pyo

MW = pyo.units.MW
UNITS = [f"Unit {letter}" for letter in "ABCDEFGHIJ"]
# By hour, the load as a part of all capacity.
LOAD_SHARE = {0: 0.42, 3: 0.38, 6: 0.55, 9: 0.74, 12: 0.80, 15: 0.71, 18: 0.84, 21: 0.58}

rng = random.Random(7)
most = {u: rng.randint(80, 420) for u in UNITS}
least = {u: round(0.3 * most[u]) for u in UNITS}
idle_cost = {u: rng.uniform(0.9, 1.6) * most[u] for u in UNITS}
fuel_cost = {u: rng.uniform(7, 10) for u in UNITS}
curvature = {u: rng.uniform(0.4, 1.2) / most[u] for u in UNITS}
ripple = {u: rng.uniform(0.3, 0.6) * most[u] for u in UNITS}
start_cost = {u: rng.uniform(1, 3) * most[u] for u in UNITS}
load = {t: share * sum(most.values()) for t, share in LOAD_SHARE.items()}

m = pyo.ConcreteModel("Power dispatch")
m.unit = pyo.Set(initialize=UNITS)
m.hour = pyo.Set(initialize=list(LOAD_SHARE))
m.load_factor = pyo.Param(initialize=1.0, mutable=True, doc="Load, as a multiple of today's")
m.fuel_price = pyo.Param(initialize=1.0, mutable=True, doc="Price of fuel, as a multiple of today's")
m.reserve_factor = pyo.Param(initialize=1.08, mutable=True, doc="Running capacity needed for each MW of load")

m.on = pyo.Var(m.unit, m.hour, domain=pyo.Binary, doc="The unit is running")
m.started = pyo.Var(m.unit, m.hour, bounds=(0, 1), doc="The unit has just been started")
m.extra = pyo.Var(
    m.unit, m.hour, bounds=lambda m, u, t: (0, most[u] - least[u]), units=MW, doc="Output above the minimum"
)


@m.Expression(m.unit, m.hour, doc="Output in MW")
def output(m, u, t):
    return least[u] * m.on[u, t] + m.extra[u, t]


@m.Constraint(m.hour, doc="Output meets the load")
def balance(m, t):
    return sum(m.output[u, t] for u in m.unit) == m.load_factor * load[t]


@m.Constraint(m.hour, doc="The running units have capacity to spare")
def reserve(m, t):
    return sum(most[u] * m.on[u, t] for u in m.unit) >= m.reserve_factor * m.load_factor * load[t]


@m.Constraint(m.unit, m.hour, doc="Only a running unit has output")
def only_if_on(m, u, t):
    return m.output[u, t] <= most[u] * m.on[u, t]


@m.Constraint(m.unit, m.hour, doc="A unit that was off has to be started")
def start(m, u, t):
    return m.started[u, t] >= m.on[u, t] - m.on[u, m.hour.prevw(t)]


@m.Constraint(m.unit, m.hour, doc="Output changes by at most half the capacity")
def ramp(m, u, t):
    return -0.5 * most[u], m.output[u, t] - m.output[u, m.hour.prevw(t)], 0.5 * most[u]


def fuel_used(u, t):
    valves = ripple[u] * pyo.sin(12 * m.extra[u, t] / most[u]) ** 2
    return fuel_cost[u] * m.output[u, t] + curvature[u] * m.extra[u, t] ** 2 + valves


m.fuel = pyo.Expression(expr=m.fuel_price * sum(fuel_used(u, t) for u, t in m.on), doc="Cost of fuel")
m.standing = pyo.Expression(expr=sum(idle_cost[u] * m.on[u, t] for u, t in m.on), doc="Cost of keeping units running")
m.start_ups = pyo.Expression(expr=sum(start_cost[u] * m.started[u, t] for u, t in m.on), doc="Cost of starting units")
m.cost = pyo.Objective(expr=m.fuel + m.standing + m.start_ups, doc="Cost of the day")
