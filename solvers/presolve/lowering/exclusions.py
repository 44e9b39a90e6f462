"""Finds the complementarity that is written as a product, such as `charge * discharge == 0`.

Such a row has no interior, so a local solver stops at whichever side it meets first. A binary lets a MILP choose.
"""

import numpy as np

from solvers.model.arrays import Floats, Mask
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import entry_rows
from solvers.presolve.lowering.reformulation import LARGEST_M

_MOST_PAIRS = 3000
"""With more, a local solve of the products gives a solution long before a MILP does."""
_LEAST_FREEDOM = 0.5
"""Degrees of freedom for each pair. With fewer the model is an equilibrium: few choices of sides have any solution, and
a local solver finds one where a MILP does not."""


def candidate_rows(problem: Problem) -> Mask:
    """The rows that set a sum of products of continuous factors against 0. This much needs no bounds."""
    rows, graph = problem.rows, problem.graph
    nodes, owner = rows.matrix.indices, entry_rows(rows.matrix)
    is_pair = graph.op[nodes] == Op.PRODUCT
    integer = np.pad(problem.integer, (0, graph.size - problem.n))
    for factor in range(2):
        is_pair[is_pair] = ~integer[graph.child[graph.first[nodes[is_pair]] + factor]]
    lengths = np.diff(rows.matrix.indptr)
    found = (
        (np.bincount(owner, is_pair, len(rows)) == lengths) & (lengths > 0) & ((rows.lower == 0) | (rows.upper == 0))
    )
    pairs = int(lengths[found].sum())
    freedom = problem.n - np.count_nonzero((rows.lower == rows.upper) & ~found) - pairs
    return np.asarray(found & (pairs <= _MOST_PAIRS) & (freedom >= _LEAST_FREEDOM * pairs))


def exclusive_rows(problem: Problem, lower: Floats, upper: Floats) -> set[int]:
    """The rows that hold just where a factor of each of their products is 0, given bounds on all nodes."""
    rows, graph, found = problem.rows, problem.graph, set()
    for i in np.flatnonzero(candidate_rows(problem)).tolist():
        entries = slice(rows.matrix.indptr[i], rows.matrix.indptr[i + 1])
        first = graph.first[rows.matrix.indices[entries]]
        factors = graph.child[np.array([first, first + 1])]
        if max(-lower[factors].min(), upper[factors].max()) > LARGEST_M:
            continue
        signs = np.select([lower[factors] >= 0, upper[factors] <= 0], [1, -1]).prod(axis=0)
        signs = signs * np.sign(rows.matrix.data[entries])
        low, high = rows.lower[i], rows.upper[i]
        is_pinned = ((signs > 0).all() and low <= 0 == high) or ((signs < 0).all() and low == 0 <= high)
        if is_pinned or (len(signs) == 1 and low == high):
            found.add(i)
    return found
