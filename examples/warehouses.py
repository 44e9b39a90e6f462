"""Warehouses with safety stock

Open warehouses and assign shops to them. Pooled demand needs less safety stock, a square-root saving that pulls
against the cost of transport.
"""

import math
import random

import pyomo.environ as pyo

SITES = ["Ashby", "Brigg", "Corby", "Derby", "Ely", "Filey", "Goole", "Hull", "Ilkley", "Jarrow"]
SHOPS = range(1, 41)

rng = random.Random(5)
site_at = {w: (rng.uniform(0, 100), rng.uniform(0, 100)) for w in SITES}
shop_at = {s: (rng.uniform(0, 100), rng.uniform(0, 100)) for s in SHOPS}
demand = {s: rng.randint(20, 90) for s in SHOPS}
variance = {s: (rng.uniform(0.2, 0.7) * demand[s]) ** 2 for s in SHOPS}
capacity = {w: rng.randint(350, 600) for w in SITES}
rent = {w: rng.uniform(1.5, 2.5) * capacity[w] for w in SITES}

m = pyo.ConcreteModel("Warehouses")
m.site = pyo.Set(initialize=SITES)
m.shop = pyo.Set(initialize=SHOPS)
m.transport_cost = pyo.Param(initialize=0.1, mutable=True, doc="Cost of carrying a pallet for one km")
m.ordering_cost = pyo.Param(initialize=40, mutable=True, doc="Cost for each square root of a site's demand")
m.stock_cost = pyo.Param(initialize=14, mutable=True, doc="Cost for each standard deviation of a site's demand")

m.open = pyo.Var(m.site, domain=pyo.Binary, doc="The site has a warehouse")
m.serves = pyo.Var(m.site, m.shop, domain=pyo.Binary, doc="The site supplies the shop")


def pooled(amount, w):
    return sum(amount[s] * m.serves[w, s] for s in m.shop)


@m.Expression(m.site, doc="Pallets that pass through the site")
def throughput(m, w):
    return pooled(demand, w)


@m.Constraint(m.shop, doc="Each shop has one supplier")
def served_once(m, s):
    return sum(m.serves[w, s] for w in m.site) == 1


m.capacity = pyo.Constraint(
    m.site, rule=lambda m, w: m.throughput[w] <= capacity[w] * m.open[w], doc="Throughput fits the warehouse"
)

pallet_km = sum(math.dist(site_at[w], shop_at[s]) * demand[s] * m.serves[w, s] for w, s in m.serves)
m.rent = pyo.Expression(expr=sum(rent[w] * m.open[w] for w in m.site), doc="Rent of the open sites")
m.transport = pyo.Expression(expr=m.transport_cost * pallet_km, doc="Cost of deliveries")
m.ordering = pyo.Expression(
    expr=m.ordering_cost * sum(pyo.sqrt(1 + pooled(demand, w)) for w in m.site), doc="Cost of restocking"
)
m.safety_stock = pyo.Expression(
    expr=m.stock_cost * sum(pyo.sqrt(1 + pooled(variance, w)) for w in m.site), doc="Cost of safety stock"
)
m.cost = pyo.Objective(expr=m.rent + m.transport + m.ordering + m.safety_stock, doc="Weekly cost")
