"""Pooling

Blend crude streams through shared tanks into products that meet quality limits. Each pipe that is opened has a fixed
cost, and mixing makes the quality balances bilinear.
"""

import random

import pyomo.environ as pyo

rng = random.Random(4)
FEEDS, POOLS, PRODUCTS = range(12), range(5), range(8)
QUALITIES = ("sulphur", "nitrogen", "metals")

content = {(f, q): rng.uniform(0.5, 4.0) for f in FEEDS for q in QUALITIES}
cost = {f: 22 - 1.8 * sum(content[f, q] for q in QUALITIES) + rng.uniform(-1, 1) for f in FEEDS}
supply = {f: rng.randint(60, 160) for f in FEEDS}
limit = {(p, q): rng.uniform(1.5, 3.0) for p in PRODUCTS for q in QUALITIES}
price = {p: 29 - 2.0 * sum(limit[p, q] for q in QUALITIES) + rng.uniform(-1, 1) for p in PRODUCTS}
demand = {p: rng.randint(80, 200) for p in PRODUCTS}
POOL_CAPACITY, PIPE_COST = 220, 45

m = pyo.ConcreteModel()
m.share = pyo.Var(FEEDS, POOLS, bounds=(0, 1), doc="The part of a pool's content that comes from a feed")
m.flow = pyo.Var(POOLS, PRODUCTS, bounds=lambda m, t, p: (0, demand[p]))
m.inlet_open = pyo.Var(FEEDS, POOLS, domain=pyo.Binary)
m.outlet_open = pyo.Var(POOLS, PRODUCTS, domain=pyo.Binary)


def bought(f):
    return sum(m.share[f, t] * m.flow[t, p] for t in POOLS for p in PRODUCTS)


def sold(p):
    return sum(m.flow[t, p] for t in POOLS)


m.whole = pyo.Constraint(POOLS, rule=lambda m, t: sum(m.share[f, t] for f in FEEDS) == 1)
m.supply = pyo.Constraint(FEEDS, rule=lambda m, f: bought(f) <= supply[f])
m.demand = pyo.Constraint(PRODUCTS, rule=lambda m, p: sold(p) <= demand[p])
m.capacity = pyo.Constraint(POOLS, rule=lambda m, t: sum(m.flow[t, p] for p in PRODUCTS) <= POOL_CAPACITY)
m.inlet = pyo.Constraint(FEEDS, POOLS, rule=lambda m, f, t: m.share[f, t] <= m.inlet_open[f, t])
m.outlet = pyo.Constraint(POOLS, PRODUCTS, rule=lambda m, t, p: m.flow[t, p] <= demand[p] * m.outlet_open[t, p])


@m.Constraint(PRODUCTS, QUALITIES)
def quality(m, p, q):
    return sum(content[f, q] * m.share[f, t] * m.flow[t, p] for f in FEEDS for t in POOLS) <= limit[p, q] * sold(p)


pipes = sum(m.inlet_open.values()) + sum(m.outlet_open.values())
m.profit = pyo.Objective(
    expr=sum(price[p] * sold(p) for p in PRODUCTS) - sum(cost[f] * bought(f) for f in FEEDS) - PIPE_COST * pipes,
    sense=pyo.maximize,
)
