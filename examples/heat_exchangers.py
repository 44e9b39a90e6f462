"""Heat exchanger network

Match hot process streams with cold ones so that less steam and cooling water are bought. Each exchanger has a fixed
cost and an area that grows as its temperature difference shrinks.

The superstructure is the stage-wise one of Yee and Grossmann; the data is made up.
"""

import pyomo.environ as pyo

pyo.units.load_definitions_from_strings(["EUR = [currency]"])
EUR, K, KW = pyo.units.EUR, pyo.units.K, pyo.units.kW

# Inlet and outlet temperature (K), and heat capacity flow (kW/K).
HOT = {"H1": (620, 385, 11), "H2": (565, 350, 19), "H3": (505, 330, 14), "H4": (455, 340, 24)}
COLD = {"C1": (395, 600, 16), "C2": (340, 520, 13), "C3": (315, 440, 21), "C4": (360, 485, 12)}
STEAM, WATER_IN, WATER_OUT = 650, 295, 310
TRANSFER, WIDEST, LAST = 0.5, 360, 3

m = pyo.ConcreteModel("Heat exchanger network")
m.hot_stream = pyo.Set(initialize=list(HOT))
m.cold_stream = pyo.Set(initialize=list(COLD))
m.stage = pyo.Set(initialize=range(LAST))
m.end = pyo.Set(initialize=range(LAST + 1), doc="Stage k lies between the ends k and k + 1")
m.steam_cost = pyo.Param(initialize=85, mutable=True, units=EUR / KW, doc="Yearly cost of steam")
m.water_cost = pyo.Param(initialize=14, mutable=True, units=EUR / KW, doc="Yearly cost of cooling water")
m.unit_cost = pyo.Param(initialize=6000, mutable=True, units=EUR, doc="Yearly cost of having an exchanger")
m.area_cost = pyo.Param(initialize=140, mutable=True, doc="Yearly cost of a m² of exchanger")
m.least_approach = pyo.Param(initialize=10, mutable=True, units=K, doc="Smallest temperature difference allowed")

PAIRS = m.hot_stream, m.cold_stream
m.hot = pyo.Var(m.hot_stream, m.end, bounds=lambda m, h, k: (HOT[h][1], HOT[h][0]), units=K, doc="Hot temperature")
m.cold = pyo.Var(m.cold_stream, m.end, bounds=lambda m, c, k: COLD[c][:2], units=K, doc="Cold temperature")
m.approach = pyo.Var(*PAIRS, m.end, bounds=(m.least_approach, WIDEST), units=K, doc="Temperature difference")
m.duty = pyo.Var(*PAIRS, m.stage, domain=pyo.NonNegativeReals, units=KW, doc="Heat exchanged")
m.cooling = pyo.Var(m.hot_stream, domain=pyo.NonNegativeReals, units=KW, doc="Heat given to cooling water")
m.heating = pyo.Var(m.cold_stream, domain=pyo.NonNegativeReals, units=KW, doc="Heat taken from steam")
m.match = pyo.Var(*PAIRS, m.stage, domain=pyo.Binary, doc="The streams have an exchanger in this stage")
m.cooler = pyo.Var(m.hot_stream, domain=pyo.Binary, doc="The stream has a cooler")
m.heater = pyo.Var(m.cold_stream, domain=pyo.Binary, doc="The stream has a heater")
for h, (inlet, _, _) in HOT.items():
    m.hot[h, 0].fix(inlet)
for c, (inlet, _, _) in COLD.items():
    m.cold[c, LAST].fix(inlet)


def load(stream):
    inlet, outlet, capacity = stream
    return capacity * abs(inlet - outlet)


def area(duty, one_end, other_end):
    """With Chen's approximation of the logarithmic mean temperature difference."""
    return duty / (TRANSFER * (one_end * other_end * (one_end + other_end) / 2) ** (1 / 3))


@m.Constraint(m.hot_stream, m.stage, doc="A hot stream cools by the heat that it gives")
def hot_balance(m, h, k):
    return HOT[h][2] * (m.hot[h, k] - m.hot[h, k + 1]) == sum(m.duty[h, :, k])


@m.Constraint(m.cold_stream, m.stage, doc="A cold stream warms by the heat that it takes")
def cold_balance(m, c, k):
    return COLD[c][2] * (m.cold[c, k] - m.cold[c, k + 1]) == sum(m.duty[:, c, k])


@m.Constraint(m.hot_stream, doc="Cooling water brings the stream to its outlet temperature")
def cooler_balance(m, h):
    return HOT[h][2] * (m.hot[h, LAST] - HOT[h][1]) == m.cooling[h]


@m.Constraint(m.cold_stream, doc="Steam brings the stream to its outlet temperature")
def heater_balance(m, c):
    return COLD[c][2] * (COLD[c][1] - m.cold[c, 0]) == m.heating[c]


@m.Constraint(m.hot_stream, doc="Cooling needs a cooler")
def needs_cooler(m, h):
    return m.cooling[h] <= load(HOT[h]) * m.cooler[h]


@m.Constraint(m.cold_stream, doc="Heating needs a heater")
def needs_heater(m, c):
    return m.heating[c] <= load(COLD[c]) * m.heater[c]


@m.Constraint(*PAIRS, m.stage, doc="Exchanging heat needs an exchanger")
def needs_match(m, h, c, k):
    return m.duty[h, c, k] <= min(load(HOT[h]), load(COLD[c])) * m.match[h, c, k]


@m.Constraint(*PAIRS, m.stage, ["hot end", "cold end"], doc="In an exchanger, heat flows from hot to cold")
def driving_force(m, h, c, k, side):
    end = k if side == "hot end" else k + 1
    return m.approach[h, c, end] <= m.hot[h, end] - m.cold[c, end] + WIDEST * (1 - m.match[h, c, k])


areas = [
    *(area(m.cooling[h], m.hot[h, LAST] - WATER_OUT, HOT[h][1] - WATER_IN) for h in HOT),
    *(area(m.heating[c], STEAM - m.cold[c, 0], STEAM - COLD[c][1]) for c in COLD),
    *(area(m.duty[h, c, k], m.approach[h, c, k], m.approach[h, c, k + 1]) for h, c, k in m.match),
]
units = sum(m.match.values()) + sum(m.cooler.values()) + sum(m.heater.values())
m.steam = pyo.Expression(expr=m.steam_cost * sum(m.heating.values()), doc="Cost of steam")
m.water = pyo.Expression(expr=m.water_cost * sum(m.cooling.values()), doc="Cost of cooling water")
m.exchangers = pyo.Expression(expr=m.unit_cost * units, doc="Fixed cost of the exchangers")
m.surface = pyo.Expression(expr=m.area_cost * sum(areas), doc="Cost of their area")
m.annual_cost = pyo.Objective(expr=m.steam + m.water + m.exchangers + m.surface, doc="Yearly cost")
