"""What any multipliers prove about an LP, whatever the accuracy of the solver that gave them."""

import math

from solvers.model.arrays import Floats
from solvers.model.tolerances import CANCELLED, DUAL_NOISE, EPSILON, OPEN, ROUNDING
from solvers.propagation.compiled import kernel
from solvers.relaxation.row_buffer import RowBuffer, Site


@kernel
def dual_bound(
    buffer: RowBuffer, upper: Floats, site: Site, multipliers: Floats, reduced: Floats, scale: Floats
) -> float:
    """A lower bound on `cost @ z` over the rows and the site's box (Neumaier and Shcherbina).

    `reduced` holds the cost on entry. On return it holds the reduced costs, less what may be their rounding error.
    `scale` holds the magnitude of the terms of each.
    """
    total = error = 0.0
    for j in range(len(reduced)):
        scale[j] = abs(reduced[j])
    for row in range(buffer.length[0]):
        y = multipliers[row]
        side = buffer.lower[row] if y > 0 else upper[row]
        if y != 0 and math.isfinite(side):
            total += y * side
            error += ROUNDING * abs(y * side) + EPSILON * abs(total)
            for k in range(buffer.first[row], buffer.first[row + 1]):
                reduced[buffer.column[k]] -= y * buffer.coefficient[k]
                scale[buffer.column[k]] += abs(y * buffer.coefficient[k])
    for j in range(len(reduced)):
        if scale[j] != 0:
            point, doubt = min(max(site.z[j], site.lower[j]), site.upper[j]), CANCELLED * scale[j]
            is_noise = abs(reduced[j]) <= DUAL_NOISE * scale[j]
            least = math.inf
            for end in (site.lower[j], site.upper[j]):
                at = point if is_noise and abs(end) > OPEN * max(1.0, abs(point)) else end
                least = min(least, (reduced[j] - math.copysign(doubt, at)) * at)
            total += least
            error += ROUNDING * scale[j] * abs(point) + EPSILON * abs(total)
            reduced[j] = 0.0 if is_noise else reduced[j] - math.copysign(doubt, reduced[j])
    bound = total - error
    return bound if bound == bound else -math.inf


@kernel
def tighten_by_reduced_costs(reduced: Floats, slack: float, lower: Floats, upper: Floats) -> None:
    """Shrink the box in which the dual bound was taken to the points that cost at most `slack` more than it."""
    for j in range(len(reduced)):
        if reduced[j] != 0:
            at = lower[j] if reduced[j] > 0 else upper[j]
            reach = slack / abs(reduced[j]) * (1 + ROUNDING) + ROUNDING * abs(at)
            if reduced[j] > 0:
                upper[j] = min(upper[j], at + reach)
            else:
                lower[j] = max(lower[j], at - reach)
