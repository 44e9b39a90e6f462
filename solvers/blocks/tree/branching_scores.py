"""How much each node's range is to blame for the error of a relaxation's solution."""

from solvers.model.arrays import Floats
from solvers.model.operators import Op
from solvers.model.tolerances import NARROWEST
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import CONCAVE, CONVEX, is_binary_operator, shape
from solvers.propagation.intervals import unit
from solvers.propagation.nodes import Nodes, node_value
from solvers.relaxation.row_buffer import RowBuffer, Site

_FARTHEST = 1e10
"""A variable's range is not split once it lies wholly beyond this."""


@kernel
def is_splittable(lower: float, upper: float) -> bool:
    nearest = max(lower, -upper, 0.0)
    return upper - lower > NARROWEST * max(nearest, 1e-2) and nearest < _FARTHEST


@kernel
def price_envelopes(buffer: RowBuffer, start: int, end: int, multipliers: Floats, prices: Floats) -> None:
    """Add to each node's price the multipliers of its own envelope rows, in which it is the last node."""
    for row in range(start, end):
        if multipliers[row] != 0 and buffer.first[row] < buffer.first[row + 1]:
            last = buffer.first[row]
            for k in range(buffer.first[row], buffer.first[row + 1]):
                last = k if buffer.column[k] > buffer.column[last] else last
            prices[buffer.column[last]] += abs(multipliers[row] * buffer.coefficient[last])


@kernel
def blame(nodes: Nodes, site: Site, prices: Floats, spans: Floats, scores: Floats) -> None:
    """Share out each node's error among its arguments, by how much of its first span each range still has.

    An error counts by what it may cost in the objective, and a little for its own sake. Shares are passed
    down until they reach the variables, so a variable that many expressions hold collects from them all.
    """
    priced = plain = 1e-300
    for i in range(nodes.n, len(nodes.op)):
        error = _error(nodes, i, site)
        priced, plain = priced + error * prices[i], plain + error / _size(i, site)
    for i in range(len(nodes.op) - 1, nodes.n - 1, -1):
        amount = _error(nodes, i, site) * (prices[i] / priced + 0.1 / _size(i, site) / plain)
        amount, scores[i] = amount + scores[i], 0.0
        if amount > 0:
            total = 1e-300
            for edge in range(nodes.first[i], nodes.first[i + 1]):
                total += _share(nodes, i, edge, site, spans)
            for edge in range(nodes.first[i], nodes.first[i + 1]):
                scores[nodes.child[edge]] += amount * _share(nodes, i, edge, site, spans) / total


@kernel
def _size(i: int, site: Site) -> float:
    """A range that is only the rounding error of a 0 is no small unit."""
    own = unit((site.lower[i], site.upper[i]))
    return max(min(own, 1.0) if site.lower[i] * site.upper[i] > 0 else 1.0, abs(float(site.z[i])))


@kernel
def _error(nodes: Nodes, i: int, site: Site) -> float:
    if nodes.op[i] == Op.SUM:
        return 0.0
    shortfall = node_value(nodes, i, site.z) - site.z[i]
    error, size = abs(shortfall), _size(i, site)
    if not error < 1e6 * size:
        return size
    if not is_binary_operator(nodes.op[i]):
        a = nodes.child[nodes.first[i]]
        left, _, right = shape(nodes.op[i], nodes.constant[i], site.lower[a], site.upper[a])
        if left & right & (CONVEX if shortfall > 0 else CONCAVE):
            error *= 0.01  # a cut removes this error without a branch
    return float(error) if error > 1e-12 * size else 0.0


@kernel
def _share(nodes: Nodes, i: int, edge: int, site: Site, spans: Floats) -> float:
    j = nodes.child[edge]
    low, high = site.lower[j], site.upper[j]
    if not (is_splittable(low, high) if j < nodes.n else high - low > NARROWEST * max(low, -high, 0.0)):
        return 0.0
    width: float = min(site.upper[j] - site.lower[j], 1e12)
    return width * abs(float(nodes.weight[edge])) if nodes.op[i] == Op.SUM else width / float(spans[j])
