"""The two sides of a bilinear problem. Each is a cover: fixing it leaves the other side linear."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.blocks.covers.cover import cooccurrence_graph
from solvers.blocks.subproblems.region import root_box
from solvers.model.arrays import Indices, Mask
from solvers.model.operators import Op
from solvers.search.state import Search


@dataclass(frozen=True, eq=False)
class Sides:
    """In a network, one side holds the shares or concentrations, and the other the flows and stocks."""

    shares: Mask
    flows: Mask
    unit: Indices
    """A label for each variable. Those that products tie together, as at one pool or tank, have the same."""


def sides(search: Search) -> Sides | None:
    """For `search.shared`. None unless the only operators are products, and their graph is bipartite."""
    problem, n = search.problem, search.problem.n
    if problem.is_linear or (problem.graph.op > Op.PRODUCT).any():
        return None
    edges = cooccurrence_graph(problem)
    # In the double cover, a bipartite component falls into two, and one with an odd cycle stays whole.
    labels = connected_components(sparse.block_array([[None, edges], [edges, None]]), directed=False)[1]
    own, other = labels[:n], labels[n:]
    if (own == other).any():
        return None
    lower, upper = root_box(search)
    members = np.bincount(own, minlength=2 * n)
    # An integer side is fixed in any completion. Otherwise the shares are the side with the narrower ranges.
    width = np.where(problem.integer, -50.0, np.log(np.clip(upper - lower, 1e-9, 1e9)))
    breadth = np.bincount(own, width, 2 * n) / np.maximum(members, 1)
    is_narrower = (breadth[own] < breadth[other]) | (breadth[own] == breadth[other]) & (own < other)
    in_product = members[other] > 0
    return Sides(in_product & is_narrower, in_product & ~is_narrower, np.minimum(own, other).astype(np.int64))
