"""Partition crossover: the best child of two solutions, where their difference falls into independent parts."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.blocks.local_search.polynomial.program import Program
from solvers.model.arrays import Floats


def partition_crossover(program: Program, x: Floats, y: Floats) -> Floats:
    """Each part comes from the parent that is better on it. The objective must be quadratic.

    No product and no row joins two parts, so their gains add up, and each row has its value in one of the parents.
    """
    differing = np.flatnonzero(x != y)
    step, hessian, rows = (y - x)[differing], program.hessian[differing][:, differing], program.incidence[:, differing]
    links = sparse.block_array([[hessian, None], [rows, sparse.csr_array((program.m, program.m))]], format="csr")
    part = connected_components(links, directed=False)[1][: len(differing)]
    rise = np.bincount(part, step * (program.gains(x)[differing] + hessian @ step / 2))
    child, taken = x.copy(), differing[rise[part] <= 0]
    child[taken] = y[taken]
    return child
