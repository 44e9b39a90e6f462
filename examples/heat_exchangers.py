"""Heat exchanger network

Match hot process streams with cold ones so that less steam and cooling water are bought. Each exchanger has a fixed
cost and an area that grows as its temperature difference shrinks.

The superstructure is the stage-wise one of Yee and Grossmann; the data is made up.
"""

import pyomo.environ as pyo

# Inlet and outlet temperature (K), and heat capacity flow (kW/K).
HOT = {"H1": (620, 385, 11), "H2": (565, 350, 19), "H3": (505, 330, 14), "H4": (455, 340, 24)}
COLD = {"C1": (395, 600, 16), "C2": (340, 520, 13), "C3": (315, 440, 21), "C4": (360, 485, 12)}
STAGES, ENDS = range(3), range(4)
STEAM, WATER_IN, WATER_OUT = 650, 295, 310
STEAM_COST, WATER_COST, UNIT_COST, AREA_COST = 85, 14, 6000, 140
TRANSFER, LEAST_APPROACH, WIDEST = 0.5, 10, 360

m = pyo.ConcreteModel()
m.hot = pyo.Var(HOT, ENDS, bounds=lambda m, h, k: (HOT[h][1], HOT[h][0]))
m.cold = pyo.Var(COLD, ENDS, bounds=lambda m, c, k: COLD[c][:2])
m.approach = pyo.Var(HOT, COLD, ENDS, bounds=(LEAST_APPROACH, WIDEST))
m.duty = pyo.Var(HOT, COLD, STAGES, domain=pyo.NonNegativeReals)
m.cooling = pyo.Var(HOT, domain=pyo.NonNegativeReals)
m.heating = pyo.Var(COLD, domain=pyo.NonNegativeReals)
m.match = pyo.Var(HOT, COLD, STAGES, domain=pyo.Binary)
m.cooler = pyo.Var(HOT, domain=pyo.Binary)
m.heater = pyo.Var(COLD, domain=pyo.Binary)
m.balance = pyo.ConstraintList()
m.exists = pyo.ConstraintList()
m.driving_force = pyo.ConstraintList()


def load(stream):
    inlet, outlet, capacity = stream
    return capacity * abs(inlet - outlet)


def area(duty, one_end, other_end):
    """With Chen's approximation of the logarithmic mean temperature difference."""
    return duty / (TRANSFER * (one_end * other_end * (one_end + other_end) / 2) ** (1 / 3))


areas = []
for h, (inlet, outlet, capacity) in HOT.items():
    m.hot[h, 0].fix(inlet)
    for k in STAGES:
        m.balance.add(capacity * (m.hot[h, k] - m.hot[h, k + 1]) == sum(m.duty[h, c, k] for c in COLD))
    m.balance.add(capacity * (m.hot[h, ENDS[-1]] - outlet) == m.cooling[h])
    m.exists.add(m.cooling[h] <= load(HOT[h]) * m.cooler[h])
    areas.append(area(m.cooling[h], m.hot[h, ENDS[-1]] - WATER_OUT, outlet - WATER_IN))

for c, (inlet, outlet, capacity) in COLD.items():
    m.cold[c, ENDS[-1]].fix(inlet)
    for k in STAGES:
        m.balance.add(capacity * (m.cold[c, k] - m.cold[c, k + 1]) == sum(m.duty[h, c, k] for h in HOT))
    m.balance.add(capacity * (outlet - m.cold[c, 0]) == m.heating[c])
    m.exists.add(m.heating[c] <= load(COLD[c]) * m.heater[c])
    areas.append(area(m.heating[c], STEAM - m.cold[c, 0], STEAM - outlet))

for h, c, k in m.match:
    m.exists.add(m.duty[h, c, k] <= min(load(HOT[h]), load(COLD[c])) * m.match[h, c, k])
    for end in (k, k + 1):
        slack = WIDEST * (1 - m.match[h, c, k])
        m.driving_force.add(m.approach[h, c, end] <= m.hot[h, end] - m.cold[c, end] + slack)
    areas.append(area(m.duty[h, c, k], m.approach[h, c, k], m.approach[h, c, k + 1]))

units = sum(m.match.values()) + sum(m.cooler.values()) + sum(m.heater.values())
utilities = STEAM_COST * sum(m.heating.values()) + WATER_COST * sum(m.cooling.values())
m.annual_cost = pyo.Objective(expr=utilities + UNIT_COST * units + AREA_COST * sum(areas))
