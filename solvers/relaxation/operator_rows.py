"""The linear rows that relate one node to its children."""

import math

from solvers.model.arrays import Mask
from solvers.model.operators import Op
from solvers.model.tolerances import ROUNDING
from solvers.propagation.compiled import kernel
from solvers.propagation.functions import binary_value, is_binary_operator, natural_domain
from solvers.propagation.intervals import WHOLE, Interval, binary_image, divide, image, multiply, negated, unit
from solvers.propagation.nodes import Nodes
from solvers.relaxation.estimators import NO_LINE, underestimator
from solvers.relaxation.row_buffer import RowBuffer, Site, pad, write

MOST_ROWS = 6
"""For one node."""
_STEEPEST = 1e7
"""Of a tangent, in the units of the node and its argument."""


@kernel
def write_envelopes(nodes: Nodes, integral: Mask, site: Site, buffer: RowBuffer) -> None:
    """A node's rows take the same places for every box, with blanks as needed, so that an LP's basis carries over."""
    for i in range(nodes.n, len(nodes.op)):
        op, start = nodes.op[i], buffer.length[0]
        if op == Op.SUM:
            continue
        if is_binary_operator(op):
            _write_binary(nodes, i, site, buffer)
            pad(buffer, start + 4)
            continue
        low, high = _argument_range(nodes, i, site)
        anchor = min(max(0.0, low), high)
        reach = 10 * (1 + abs(anchor))
        low, high = (
            (low if low > -1e6 else max(low, anchor - reach)),
            (high if high < 1e6 else min(high, anchor + reach)),
        )
        for sign in (1.0, -1.0):
            last = NO_LINE
            for point in ((low + high) / 2, low, high):
                last = _write_estimator(nodes, integral, i, (sign, point), last, site, buffer)
        one_sided = op in (Op.EXP, Op.LOG, Op.ABS) or (op == Op.POWER and nodes.constant[i] == 2)
        pad(buffer, start + (4 if one_sided else MOST_ROWS))


@kernel
def write_refinements(nodes: Nodes, integral: Mask, site: Site, buffer: RowBuffer) -> None:
    """The rows that are tightest at the site's point, beyond those of `write_envelopes`."""
    for i in range(nodes.n, len(nodes.op)):
        op = nodes.op[i]
        if op == Op.QUOTIENT:
            _write_quotient_tangent(nodes, i, site, buffer)
        elif op != Op.SUM and not is_binary_operator(op):
            low, high = _argument_range(nodes, i, site)
            point = site.z[nodes.child[nodes.first[i]]]
            if math.isfinite(point):
                for sign in (1.0, -1.0):
                    _write_estimator(nodes, integral, i, (sign, min(max(point, low), high)), NO_LINE, site, buffer)


@kernel
def _argument_range(nodes: Nodes, i: int, site: Site) -> Interval:
    a = nodes.child[nodes.first[i]]
    low, high = natural_domain(nodes.op[i], nodes.constant[i])
    return max(low, site.lower[a]), min(high, site.upper[a])


@kernel
def _write_estimator(
    nodes: Nodes, integral: Mask, i: int, where: tuple[float, float], last: Interval, site: Site, buffer: RowBuffer
) -> Interval:
    """Write the estimator with this sign at this point, unless it repeats the last one."""
    (sign, point), a, x = where, nodes.child[nodes.first[i]], _argument_range(nodes, i, site)
    if not x[0] < x[1]:
        return last
    steepest = _STEEPEST * max(1.0, unit((site.lower[i], site.upper[i]))) / min(1.0, unit(x))
    line = underestimator((nodes.op[i], nodes.constant[i], sign), x, point, integral[a], steepest)
    if line[0] != last[0]:
        write(buffer, site, (i, a, a), (sign, -line[0], 0.0), line[1])
    return line


@kernel
def _write_binary(nodes: Nodes, i: int, site: Site, buffer: RowBuffer) -> None:
    op, a, b = nodes.op[i], nodes.child[nodes.first[i]], nodes.child[nodes.first[i] + 1]
    if op == Op.PRODUCT:
        _write_mccormick((i, a, b), site, buffer)
    elif op == Op.QUOTIENT and a != b:
        _write_mccormick((a, i, b), site, buffer)
    elif op != Op.QUOTIENT:
        _write_mean_value_form(op, (i, a, b), site, buffer)


@kernel
def _write_mccormick(columns: tuple[int, int, int], site: Site, buffer: RowBuffer) -> None:
    """For `columns[0] = columns[1] * columns[2]`."""
    _, a, b = columns
    start = buffer.length[0]
    corners = (
        (1.0, site.lower[a], site.lower[b]),
        (1.0, site.upper[a], site.upper[b]),
        (-1.0, site.lower[a], site.upper[b]),
        (-1.0, site.upper[a], site.lower[b]),
    )
    for place, (sign, at_a, at_b) in enumerate(corners):
        write(buffer, site, columns, (sign, -sign * at_b, -sign * at_a), -sign * at_a * at_b)
        pad(buffer, start + place + 1)


@kernel
def _write_mean_value_form(op: int, columns: tuple[int, int, int], site: Site, buffer: RowBuffer) -> None:
    """A plane through the centre, shifted by as much as the gradient can vary over the box."""
    _, i, j = columns
    a, b = (site.lower[i], site.upper[i]), (site.lower[j], site.upper[j])
    if op == Op.GENERAL_POWER and a[0] > 0:
        by_a = multiply(b, binary_image(op, a, (b[0] - 1, b[1] - 1), WHOLE))
        by_b = multiply(image(Op.LOG.value, 0.0, a), binary_image(op, a, b, WHOLE))
    elif op == Op.ATAN2 and (a[0] > 0 or a[1] < 0 or b[0] > 0):
        a2, b2 = image(Op.POWER.value, 2.0, a), image(Op.POWER.value, 2.0, b)
        radius2 = (a2[0] + b2[0], a2[1] + b2[1])
        by_a, by_b = divide(b, radius2, WHOLE), divide(negated(a), radius2, WHOLE)
    else:
        return
    at_a, at_b = (a[0] + a[1]) / 2, (b[0] + b[1]) / 2
    slope_a, slope_b = (by_a[0] + by_a[1]) / 2, (by_b[0] + by_b[1]) / 2
    height = binary_value(op, at_a, at_b)
    error = ((by_a[1] - by_a[0]) * (a[1] - a[0]) + (by_b[1] - by_b[0]) * (b[1] - b[0])) / 4
    error += ROUNDING * (abs(height) + abs(slope_a * at_a) + abs(slope_b * at_b))
    intercept = height - slope_a * at_a - slope_b * at_b
    for sign in (1.0, -1.0):
        write(buffer, site, columns, (sign, -sign * slope_a, -sign * slope_b), sign * intercept - error)


@kernel
def _write_quotient_tangent(nodes: Nodes, i: int, site: Site, buffer: RowBuffer) -> None:
    """For a in [l, u] with l >= 0, and b > 0: a / b >= s^2 / b, where s is the secant of sqrt(a). That is convex."""
    a, b = nodes.child[nodes.first[i]], nodes.child[nodes.first[i] + 1]
    if not (0 <= site.lower[a] < site.upper[a] < math.inf and site.lower[b] >= 0 and site.z[b] > 0):
        return
    low, high = math.sqrt(site.lower[a]), math.sqrt(site.upper[a])
    ratio = (site.z[a] + low * high) / (low + high) / site.z[b]
    gradient = 2 * ratio / (low + high)
    side = gradient * low * high
    write(buffer, site, (i, a, b), (1.0, -gradient, ratio * ratio), side - ROUNDING * abs(side))
