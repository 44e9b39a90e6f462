"""Power dispatch

Decide which generators run in each period of a day, and how hard. Steam valves put ripples into the fuel curves, so
the cost has many local minima.
"""

import random

import pyomo.environ as pyo

rng = random.Random(7)
UNITS = range(10)
LOAD_SHARE = (0.42, 0.38, 0.55, 0.74, 0.80, 0.71, 0.84, 0.58)
PERIODS, RESERVE = range(len(LOAD_SHARE)), 1.08

most = {u: rng.randint(80, 420) for u in UNITS}
least = {u: round(0.3 * most[u]) for u in UNITS}
idle_cost = {u: rng.uniform(0.9, 1.6) * most[u] for u in UNITS}
fuel_cost = {u: rng.uniform(7, 10) for u in UNITS}
curvature = {u: rng.uniform(0.4, 1.2) / most[u] for u in UNITS}
ripple = {u: rng.uniform(0.3, 0.6) * most[u] for u in UNITS}
start_cost = {u: rng.uniform(1, 3) * most[u] for u in UNITS}
load = {t: LOAD_SHARE[t] * sum(most.values()) for t in PERIODS}

m = pyo.ConcreteModel()
m.on = pyo.Var(UNITS, PERIODS, domain=pyo.Binary)
m.started = pyo.Var(UNITS, PERIODS, bounds=(0, 1))
m.extra = pyo.Var(UNITS, PERIODS, bounds=lambda m, u, t: (0, most[u] - least[u]), doc="Output above the minimum, MW")


def output(u, t):
    return least[u] * m.on[u, t] + m.extra[u, t]


def before(t):
    return (t - 1) % len(PERIODS)


def running_cost(u, t):
    valves = ripple[u] * pyo.sin(12 * m.extra[u, t] / most[u]) ** 2
    return idle_cost[u] * m.on[u, t] + fuel_cost[u] * output(u, t) + curvature[u] * m.extra[u, t] ** 2 + valves


m.balance = pyo.Constraint(PERIODS, rule=lambda m, t: sum(output(u, t) for u in UNITS) == load[t])
m.reserve = pyo.Constraint(PERIODS, rule=lambda m, t: sum(most[u] * m.on[u, t] for u in UNITS) >= RESERVE * load[t])
m.only_if_on = pyo.Constraint(UNITS, PERIODS, rule=lambda m, u, t: output(u, t) <= most[u] * m.on[u, t])
m.start = pyo.Constraint(UNITS, PERIODS, rule=lambda m, u, t: m.started[u, t] >= m.on[u, t] - m.on[u, before(t)])
m.ramp = pyo.Constraint(
    UNITS, PERIODS, rule=lambda m, u, t: (-0.5 * most[u], output(u, t) - output(u, before(t)), 0.5 * most[u])
)

m.cost = pyo.Objective(expr=sum(running_cost(u, t) + start_cost[u] * m.started[u, t] for u in UNITS for t in PERIODS))
