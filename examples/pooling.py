"""Pooling

Blend crude streams through shared tanks into products that meet quality limits. Each pipe that is opened has a fixed
cost, and mixing makes the quality balances bilinear.
"""

import random

import pyomo.environ as pyo

FEEDS = [f"Crude {number}" for number in range(1, 13)]
POOLS = [f"Tank {letter}" for letter in "ABCDE"]
PRODUCTS = [f"Grade {number}" for number in range(1, 9)]
QUALITIES = ["sulphur", "nitrogen", "metals"]

rng = random.Random(4)
content = {(f, q): rng.uniform(0.5, 4.0) for f in FEEDS for q in QUALITIES}
cost = {f: 22 - 1.8 * sum(content[f, q] for q in QUALITIES) + rng.uniform(-1, 1) for f in FEEDS}
supply = {f: rng.randint(60, 160) for f in FEEDS}
limit = {(p, q): rng.uniform(1.5, 3.0) for p in PRODUCTS for q in QUALITIES}
price = {p: 29 - 2.0 * sum(limit[p, q] for q in QUALITIES) + rng.uniform(-1, 1) for p in PRODUCTS}
demand = {p: rng.randint(80, 200) for p in PRODUCTS}

m = pyo.ConcreteModel("Pooling")
m.feed = pyo.Set(initialize=FEEDS)
m.pool = pyo.Set(initialize=POOLS)
m.product = pyo.Set(initialize=PRODUCTS)
m.impurity = pyo.Set(initialize=QUALITIES)
m.pool_capacity = pyo.Param(initialize=220, mutable=True, doc="Most that can pass through a tank, in tonnes")
m.pipe_cost = pyo.Param(initialize=45, mutable=True, doc="Cost of opening a pipe")

m.share = pyo.Var(m.feed, m.pool, bounds=(0, 1), doc="The part of a tank's content that comes from the feed")
m.flow = pyo.Var(m.pool, m.product, bounds=lambda m, t, p: (0, demand[p]), doc="Tonnes from the tank to the product")
m.inlet_open = pyo.Var(m.feed, m.pool, domain=pyo.Binary, doc="A pipe leads from the feed to the tank")
m.outlet_open = pyo.Var(m.pool, m.product, domain=pyo.Binary, doc="A pipe leads from the tank to the product")


@m.Expression(m.feed, doc="Tonnes bought")
def bought(m, f):
    return sum(m.share[f, t] * m.flow[t, p] for t, p in m.flow)


@m.Expression(m.product, doc="Tonnes sold")
def sold(m, p):
    return sum(m.flow[t, p] for t in m.pool)


m.whole = pyo.Constraint(m.pool, rule=lambda m, t: sum(m.share[:, t]) == 1, doc="A tank's shares add up")
m.supply = pyo.Constraint(m.feed, rule=lambda m, f: m.bought[f] <= supply[f], doc="No more is bought than is offered")
m.demand = pyo.Constraint(m.product, rule=lambda m, p: m.sold[p] <= demand[p], doc="No more is sold than is wanted")
m.capacity = pyo.Constraint(
    m.pool, rule=lambda m, t: sum(m.flow[t, :]) <= m.pool_capacity, doc="The flow fits the tank"
)


@m.Constraint(m.feed, m.pool, doc="A feed enters only through an open pipe")
def inlet(m, f, t):
    return m.share[f, t] <= m.inlet_open[f, t]


@m.Constraint(m.pool, m.product, doc="A product leaves only through an open pipe")
def outlet(m, t, p):
    return m.flow[t, p] <= demand[p] * m.outlet_open[t, p]


@m.Constraint(m.product, m.impurity, doc="The blend is within the product's limit")
def quality(m, p, q):
    return sum(content[f, q] * m.share[f, t] * m.flow[t, p] for f, t in m.share) <= limit[p, q] * m.sold[p]


m.sales = pyo.Expression(expr=sum(price[p] * m.sold[p] for p in m.product), doc="Income from the products")
m.purchases = pyo.Expression(expr=sum(cost[f] * m.bought[f] for f in m.feed), doc="Cost of the feeds")
m.piping = pyo.Expression(
    expr=m.pipe_cost * (sum(m.inlet_open.values()) + sum(m.outlet_open.values())), doc="Cost of the open pipes"
)
m.profit = pyo.Objective(expr=m.sales - m.purchases - m.piping, sense=pyo.maximize, doc="Daily profit")
