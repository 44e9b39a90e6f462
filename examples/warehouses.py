"""Warehouses with safety stock

Open warehouses and assign shops to them. Pooled demand needs less safety stock, a square-root saving that pulls
against the cost of transport.
"""

import math
import random

import pyomo.environ as pyo

rng = random.Random(5)
SITES, SHOPS = range(10), range(40)

site_at = {w: (rng.uniform(0, 100), rng.uniform(0, 100)) for w in SITES}
shop_at = {s: (rng.uniform(0, 100), rng.uniform(0, 100)) for s in SHOPS}
demand = {s: rng.randint(20, 90) for s in SHOPS}
variance = {s: (rng.uniform(0.2, 0.7) * demand[s]) ** 2 for s in SHOPS}
capacity = {w: rng.randint(350, 600) for w in SITES}
rent = {w: rng.uniform(1.5, 2.5) * capacity[w] for w in SITES}
TRANSPORT_COST, ORDERING_COST, STOCK_COST = 0.1, 40, 14

m = pyo.ConcreteModel()
m.open = pyo.Var(SITES, domain=pyo.Binary)
m.serves = pyo.Var(SITES, SHOPS, domain=pyo.Binary)


def pooled(amount, w):
    return sum(amount[s] * m.serves[w, s] for s in SHOPS)


def site_cost(w):
    transport = sum(math.dist(site_at[w], shop_at[s]) * demand[s] * m.serves[w, s] for s in SHOPS)
    stock = ORDERING_COST * pyo.sqrt(1 + pooled(demand, w)) + STOCK_COST * pyo.sqrt(1 + pooled(variance, w))
    return rent[w] * m.open[w] + TRANSPORT_COST * transport + stock


m.served_once = pyo.Constraint(SHOPS, rule=lambda m, s: sum(m.serves[w, s] for w in SITES) == 1)
m.capacity = pyo.Constraint(SITES, rule=lambda m, w: pooled(demand, w) <= capacity[w] * m.open[w])
m.cost = pyo.Objective(expr=sum(site_cost(w) for w in SITES))
