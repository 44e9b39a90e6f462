"""Trim loss

Cut jumbo paper reels into the widths that customers ordered, with few reels and few knife settings. Both the patterns
and how often each one runs are unknown integers, and they multiply.
"""

import pyomo.environ as pyo

ORDERED = {290: 31, 335: 44, 360: 26, 415: 53, 450: 19, 505: 37, 560: 28, 625: 41, 710: 23}  # width in mm: rolls
REEL_WIDTH, MOST_TRIM, KNIVES = 2100, 250, 6
PATTERNS, LONGEST_RUN = range(7), 40
REEL_COST, SETUP_COST, SURPLUS_COST = 100, 160, 0.02

m = pyo.ConcreteModel()
m.cuts = pyo.Var(PATTERNS, ORDERED, domain=pyo.Integers, bounds=lambda m, p, w: (0, min(KNIVES, REEL_WIDTH // w)))
m.runs = pyo.Var(PATTERNS, domain=pyo.Integers, bounds=(0, LONGEST_RUN))
m.used = pyo.Var(PATTERNS, domain=pyo.Binary)


def width(p):
    return sum(w * m.cuts[p, w] for w in ORDERED)


def made(w):
    return sum(m.runs[p] * m.cuts[p, w] for p in PATTERNS)


m.fits = pyo.Constraint(PATTERNS, rule=lambda m, p: width(p) <= REEL_WIDTH * m.used[p])
m.trim = pyo.Constraint(PATTERNS, rule=lambda m, p: width(p) >= (REEL_WIDTH - MOST_TRIM) * m.used[p])
m.knives = pyo.Constraint(PATTERNS, rule=lambda m, p: sum(m.cuts[p, w] for w in ORDERED) <= KNIVES)
m.setup = pyo.Constraint(PATTERNS, rule=lambda m, p: m.runs[p] <= LONGEST_RUN * m.used[p])
m.orders = pyo.Constraint(ORDERED, rule=lambda m, w: made(w) >= ORDERED[w])
m.longest_first = pyo.Constraint(PATTERNS[1:], rule=lambda m, p: m.runs[p] <= m.runs[p - 1])

m.cost = pyo.Objective(
    expr=sum(REEL_COST * m.runs[p] + SETUP_COST * m.used[p] for p in PATTERNS)
    + SURPLUS_COST * sum(w * (made(w) - ORDERED[w]) for w in ORDERED)
)
