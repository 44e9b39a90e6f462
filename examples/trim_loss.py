"""Trim loss

Cut jumbo paper reels into the widths that customers ordered, with few reels and few knife settings. Both the patterns
and how often each one runs are unknown integers, and they multiply.
"""

import pyomo.environ as pyo

ORDERED = {290: 31, 335: 44, 360: 26, 415: 53, 450: 19, 505: 37, 560: 28, 625: 41, 710: 23}  # width in mm: rolls
REEL_WIDTH, KNIVES, LONGEST_RUN = 2100, 6, 40

m = pyo.ConcreteModel("Trim loss")
m.pattern = pyo.Set(initialize=list("ABCDEFG"))
m.width = pyo.Set(initialize=list(ORDERED))
m.most_trim = pyo.Param(initialize=250, mutable=True, doc="Widest strip that may be wasted, in mm")
m.reel_cost = pyo.Param(initialize=100, mutable=True, doc="Cost of a jumbo reel")
m.setup_cost = pyo.Param(initialize=160, mutable=True, doc="Cost of setting the knives")
m.surplus_cost = pyo.Param(initialize=0.02, mutable=True, doc="Cost for each mm of a roll that nobody ordered")

m.cuts = pyo.Var(
    m.pattern,
    m.width,
    domain=pyo.Integers,
    bounds=lambda m, p, w: (0, min(KNIVES, REEL_WIDTH // w)),
    doc="Rolls of this width that the pattern cuts from a reel",
)
m.runs = pyo.Var(m.pattern, domain=pyo.Integers, bounds=(0, LONGEST_RUN), doc="Reels cut to the pattern")
m.used = pyo.Var(m.pattern, domain=pyo.Binary, doc="The knives are set to the pattern")


@m.Expression(m.pattern, doc="Width that the pattern uses, in mm")
def span(m, p):
    return sum(w * m.cuts[p, w] for w in m.width)


@m.Expression(m.width, doc="Rolls made")
def made(m, w):
    return sum(m.runs[p] * m.cuts[p, w] for p in m.pattern)


@m.Constraint(m.pattern, doc="The pattern fits the reel")
def fits(m, p):
    return m.span[p] <= REEL_WIDTH * m.used[p]


@m.Constraint(m.pattern, doc="The pattern wastes little")
def trim(m, p):
    return m.span[p] >= (REEL_WIDTH - m.most_trim) * m.used[p]


@m.Constraint(m.pattern, doc="There are enough knives")
def knives(m, p):
    return sum(m.cuts[p, w] for w in m.width) <= KNIVES


@m.Constraint(m.pattern, doc="A pattern that runs has to be set up")
def setup(m, p):
    return m.runs[p] <= LONGEST_RUN * m.used[p]


@m.Constraint(m.width, doc="Every order is filled")
def orders(m, w):
    return m.made[w] >= ORDERED[w]


@m.Constraint(m.pattern, doc="Of equivalent answers, only one is searched")
def longest_first(m, p):
    return pyo.Constraint.Skip if p == m.pattern.first() else m.runs[p] <= m.runs[m.pattern.prev(p)]


m.reels = pyo.Expression(expr=m.reel_cost * sum(m.runs.values()), doc="Cost of the reels")
m.setups = pyo.Expression(expr=m.setup_cost * sum(m.used.values()), doc="Cost of setting the knives")
m.surplus = pyo.Expression(
    expr=m.surplus_cost * sum(w * (m.made[w] - ORDERED[w]) for w in m.width), doc="Cost of rolls that nobody ordered"
)
m.cost = pyo.Objective(expr=m.reels + m.setups + m.surplus, doc="Cost of the order book")
