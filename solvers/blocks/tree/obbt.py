"""Optimisation-based bound tightening: minimise and maximise each node over the linear relaxation."""

import math

import numpy as np

from solvers.blocks.tree.node_lp import NodeLp
from solvers.model.arrays import Floats, Indices
from solvers.propagation.domain import Domain
from solvers.search.clock import Budget

_REACHED = 0.02
"""A bound is not worth an LP once some solution of the relaxation is within this share of the range from it."""


def tighten_by_optimisation(
    lp: NodeLp, domain: Domain, nodes: Indices, z: Floats, cutoff: float, budget: Budget
) -> bool:
    """Tighten the domain, whose relaxation `lp` holds and z solves. False if no point in it is as good as the cutoff.

    The nodes are taken in order until the budget ends. Afterwards `lp` must be loaded again.
    """
    lp.limit_objective(cutoff)
    least, most, cost = z.copy(), z.copy(), np.zeros(len(z))
    for sign, seen in ((1.0, least), (-1.0, most)):
        for j in nodes.tolist():
            low, high = domain.lower[j], domain.upper[j]
            distance = seen[j] - low if sign > 0 else high - seen[j]
            if distance <= max(_REACHED * min(high - low, 1e9), 1e-9):
                continue
            if budget.exhausted:
                return True
            cost[j] = sign
            found = lp.minimise(cost, budget)
            cost[j] = 0.0
            bounds = (found.bound, math.inf) if sign > 0 else (-math.inf, -found.bound)
            if found.bound == math.inf or not domain.tighten(j, *bounds):
                return False
            if found.z is not None:
                np.minimum(least, found.z, out=least)
                np.maximum(most, found.z, out=most)
    return True
