"""Takes the binary out of a perspective or indicator row where other rows already switch its variables off.

Modellers write `x² <= t b`, or the same cone as `4 x² + (t - b)² <= (t + b)²`, beside `x <= U b`. Either is then just
`x² <= t`, which is convex and smooth. The relaxation's perspective cuts give back the strength that this loses.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows, entry_rows
from solvers.model.tolerances import ROUNDING
from solvers.presolve.substitution import flattening, with_rows
from solvers.propagation.nodes import forward_bounds

_MANY_OPERATORS = 3000
_MOST_ROWS = 20
"""A binary that switches more rows keeps its products: the LP would need more rounds of cuts than their NLP takes."""
_Form = tuple[int, float, int, float, float]
"""a t + c b + p, for a continuous t and a binary b, as (t, a, b, c, p)."""


def without_perspectives(problem: Problem) -> Problem:
    """A model with far more operators than rows keeps them. Its LP is too slow, and they are what guides its NLP."""
    is_dense = problem.graph.size - problem.n > _MANY_OPERATORS + 3 * problem.m
    return problem if is_dense else drop_indicator_factors(rotate_cones(problem))


def rotate_cones(problem: Problem) -> Problem:
    """Multiply out each difference of two squares in one t and one b in which t² cancels. That leaves t b."""
    graph, rows, matrix = problem.graph, problem.rows, problem.rows.matrix
    is_square, row = ((graph.op == Op.POWER) & (graph.constant == 2))[matrix.indices], entry_rows(matrix)
    rising, falling = (np.bincount(row, is_square & (sign * matrix.data > 0), problem.m) > 0 for sign in (1, -1))
    entries = np.flatnonzero(is_square & (rising & falling & (rows.lower < rows.upper))[row])
    if not len(entries) or not problem.binary.any():
        return problem
    arguments = graph.child[graph.first[matrix.indices[entries]]]
    forms, waiting = _forms(problem, arguments), dict[tuple[int, int, int, float], tuple[int, _Form]]()
    data, constants, pairs, added = matrix.data.copy(), np.zeros(problem.m), dict[tuple[int, int], int](), []
    for entry, i, argument in zip(entries.tolist(), row[entries].tolist(), arguments.tolist(), strict=True):
        if (form := forms.get(argument)) is None:
            continue
        t, a, b = form[:3]
        if (partner := waiting.pop((i, t, b, -data[entry] * a * a), None)) is None:
            waiting[i, t, b, data[entry] * a * a] = entry, form
            continue
        product = pairs.setdefault((min(t, b), max(t, b)), graph.size + len(pairs))
        for k, (_, a, _, c, p) in (partner, (entry, form)):
            added += [(i, product, 2 * data[k] * a * c), (i, t, 2 * data[k] * a * p), (i, b, data[k] * c * (c + 2 * p))]
            constants[i] += data[k] * p * p
            data[k] = 0.0
    if not added:
        return problem
    graph = _with_products(graph, np.array(list(pairs)))
    where, columns, coefficients = zip(*added, strict=True)
    places = np.append(row, where), np.append(matrix.indices, columns)
    rotated = sparse.csr_array((np.append(data, coefficients), places), shape=(problem.m, graph.size))
    rotated.eliminate_zeros()
    cost = np.pad(problem.cost, (0, len(pairs)))
    return replace(problem, graph=graph, cost=cost, rows=Rows(rotated, rows.lower - constants, rows.upper - constants))


def _forms(problem: Problem, nodes: Indices) -> dict[int, _Form]:
    """Those of the nodes that a sum or an equation defines by one t and one b, in numbers that multiply exactly."""
    graph, n, rows = problem.graph, problem.n, problem.rows
    wanted = np.zeros(graph.size, dtype=bool)
    wanted[nodes] = True
    sums = np.flatnonzero(wanted & (graph.op == Op.SUM) & (np.diff(graph.first) == 2))
    definitions = (sparse.eye_array(graph.size, format="csr") - flattening(graph))[sums]
    equations = rows[(rows.lower == rows.upper) & (np.diff(rows.matrix.indptr) == 3)]
    members = np.append(definitions.indices, equations.matrix.indices).reshape(-1, 3)
    weights = np.append(definitions.data, equations.matrix.data).reshape(-1, 3)
    sides, forms = np.append(graph.constant[sums], equations.upper), {}
    binary, continuous = (np.pad(each, (0, graph.size - n)) for each in (problem.binary, ~problem.integer))
    for u, t, b in ((0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)):
        a, c, p = (each / weights[:, u] for each in (-weights[:, t], -weights[:, b], sides))
        fits = wanted[members[:, u]] & continuous[members[:, t]] & binary[members[:, b]]
        for k in np.flatnonzero(fits & _is_short(a) & _is_short(c) & _is_short(p) & _is_short(weights[:, u])).tolist():
            forms[int(members[k, u])] = int(members[k, t]), a[k], int(members[k, b]), c[k], p[k]
    return forms


def _is_short(numbers: Floats) -> Mask:
    return np.asarray((numbers * 256 % 1 == 0) & (np.abs(numbers) <= 256))


def _with_products(graph: Graph, factors: Indices) -> Graph:
    count = len(factors)
    return Graph(
        graph.n,
        np.append(graph.op, np.full(count, Op.PRODUCT)),
        np.append(graph.first, graph.first[-1] + 2 * np.arange(1, count + 1)),
        np.append(graph.child, factors.ravel()),
        np.append(graph.weight, np.ones(2 * count)),
        np.append(graph.constant, np.zeros(count)),
    )


def drop_indicator_factors(problem: Problem) -> Problem:
    """In an inequality with one product b g, put g in its place if the row holds either way wherever b is 0."""
    graph, rows, matrix = problem.graph, problem.rows, problem.rows.matrix
    row, products = entry_rows(matrix), np.flatnonzero(graph.op[matrix.indices] == Op.PRODUCT)
    factors = graph.child[graph.first[matrix.indices[products], None] + np.arange(2)]
    is_binary = np.pad(problem.binary, (0, graph.size - problem.n))[factors]
    single = (np.bincount(row[products], minlength=problem.m) == 1) & (np.isinf(rows.lower) | np.isinf(rows.upper))
    chosen = single[row[products]] & (is_binary.sum(axis=1) == 1)
    chosen &= np.bincount(factors[is_binary & chosen[:, None]], minlength=graph.size)[factors].max(axis=1) <= _MOST_ROWS
    if not chosen.any():
        return problem
    entries, switch, other = (
        products[chosen],
        factors[chosen][is_binary[chosen]],
        factors[chosen][~is_binary[chosen]],
    )
    # A variable may stand for 0 only if, in each of these rows that it occurs in, its own row's binary switches it off.
    switched = _switched_off(problem)[switch]
    incidence = with_rows(problem, np.isin(np.arange(problem.m), row[entries])).incidence
    uses, offs = incidence.sum(axis=0), incidence.multiply(switched).sum(axis=0)
    off = (uses > 0) & (uses == offs)
    low, high = forward_bounds(graph, np.where(off, 0.0, problem.lower), np.where(off, 0.0, problem.upper))
    columns = matrix.indices.copy()
    columns[entries] = other
    sign = np.where(rows.lower == -np.inf, 1.0, -1.0)
    signed, own = sign[row] * matrix.data, np.full(problem.m, -1)
    own[row[entries]] = switch
    with np.errstate(invalid="ignore"):
        most = np.where(columns == own[row], 0.0, signed * np.where(signed > 0, high[columns], low[columns]))
        most[entries] = np.maximum(most[entries], 0.0)
        largest = np.bincount(row, most + ROUNDING * np.abs(most), problem.m)
    holds = (largest <= np.where(sign > 0, rows.upper, -rows.lower))[row[entries]]
    if not holds.any():
        return problem
    columns[entries[~holds]] = matrix.indices[entries[~holds]]
    plain = sparse.csr_array((matrix.data, (row, columns)), shape=matrix.shape)
    plain.eliminate_zeros()
    return replace(problem, rows=Rows(plain, rows.lower, rows.upper))


def _switched_off(problem: Problem) -> Sparse:
    """A square 0/1 matrix: the variable of the column is 0 wherever the binary of the row is, by rows with the two."""
    rows, n = problem.rows, problem.n
    pairs = rows[(np.diff(rows.matrix.indptr) == 2) & ~problem.nonlinear_rows]
    members, weights = pairs.matrix.indices.reshape(-1, 2), pairs.matrix.data.reshape(-1, 2)
    x, b, a = members.ravel(), members[:, ::-1].ravel(), weights.ravel()
    floor, cap = np.repeat(pairs.lower, 2) >= 0, np.repeat(pairs.upper, 2) <= 0
    capped, floored = (
        sparse.csr_array((np.ones(np.count_nonzero(marked)), (b[marked], x[marked])), shape=(n, n)).sign()
        for marked in (problem.binary[b] & np.where(a > 0, cap, floor), problem.binary[b] & np.where(a > 0, floor, cap))
    )
    by_bounds = capped.multiply(problem.lower >= 0) + floored.multiply(problem.upper <= 0)
    return sparse.csr_array(capped.multiply(floored) + by_bounds).sign()
