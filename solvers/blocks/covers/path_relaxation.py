"""The pooling problem's relaxation in path flows, found from the rows: each product is a variable of its own, and an
equation among shares, multiplied by a flow, ties that flow to its products (the reformulation-linearisation technique).
"""

import numpy as np
from scipy import sparse

from solvers.blocks.covers.sides import Sides
from solvers.blocks.nlp.reduction import Reducer
from solvers.engines.barrier import interior_optimum
from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats, Indices
from solvers.model.operators import Op
from solvers.model.rows import Rows, entry_rows
from solvers.search.clock import Budget
from solvers.search.state import Search


def path_optimum(search: Search, sides: Sides, budget: Budget) -> Floats | None:
    """Its flows, with the shares that best fit its products. None unless every product is in such an equation."""
    problem, graph, n = search.problem, search.problem.graph, search.problem.n
    if (graph.op[n:] != Op.PRODUCT).any() or (graph.child >= n).any():
        return None
    left, right = graph.child[::2], graph.child[1::2]
    share, flow = np.where(sides.shares[left], [left, right], [right, left])
    ties = _multiplied_equations(search, share, flow)
    if len(np.unique(ties.matrix[:, n:].indices)) < len(share):
        return None
    lower, upper = search.domain.lower.copy(), search.domain.upper.copy()
    rows = Rows.stack([problem.rows, ties], graph.size)
    z = interior_optimum(LinearProgram(problem.cost, lower, upper, rows, lower > upper), budget.remaining)
    if z is None:
        return None
    carried, total = np.bincount(share, z[n:], n), np.bincount(share, z[flow], n)
    return np.divide(carried, total, out=z[:n], where=np.abs(total) > 1e-9).clip(lower[:n], upper[:n])


def _multiplied_equations(search: Search, share: Indices, flow: Indices) -> Rows:
    """Each linear equation times each flow that has a product with all of its variables."""
    linear, n, count = search.shared(Reducer).linear, search.problem.n, len(share)
    equations = linear[linear.lower == linear.upper]
    pattern = abs(equations.matrix).sign()
    product = sparse.csr_array((1.0 + np.arange(count), (flow, share)), shape=(n, n))
    shared = (pattern @ product.sign().T).tocoo()
    is_whole = shared.data == pattern.sum(axis=1)[shared.row]
    chosen, factor = equations[shared.row[is_whole]], shared.col[is_whole]
    if not len(chosen):
        return Rows.none(n + count)
    row, each = entry_rows(chosen.matrix), np.arange(len(chosen))
    nodes = n - 1 + product[factor[row], chosen.matrix.indices].astype(np.int64)
    entries = np.append(chosen.matrix.data, -chosen.lower), (np.append(row, each), np.append(nodes, factor))
    return Rows(sparse.csr_array(entries, shape=(len(chosen), n + count)), np.zeros(len(chosen)), np.zeros(len(chosen)))
