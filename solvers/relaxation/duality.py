"""What any multipliers prove about an LP, whatever the accuracy of the solver that gave them."""

import math

from solvers.model.arrays import Floats
from solvers.relaxation.compiled import kernel
from solvers.relaxation.sheet import Sheet, Site

DUAL_TOLERANCE = 1e-8
"""A reduced cost this small, relative to the terms that make it up, counts as zero if its column's bound is far."""
_FAR = 1e6
_NOISE = 1e-13
"""So does one this small, if there is no bound: it comes from rounding errors in the multipliers."""


@kernel
def dual_bound(sheet: Sheet, upper: Floats, site: Site, multipliers: Floats, reduced: Floats, scale: Floats) -> float:
    """A lower bound on `cost @ z` over the rows and the site's box (Neumaier and Shcherbina).

    `reduced` holds the cost on entry and the reduced costs on return. `scale` is scratch space.
    """
    total = magnitude = 0.0
    for j in range(len(reduced)):
        scale[j] = abs(reduced[j])
    for row in range(sheet.length[0]):
        y = multipliers[row]
        side = sheet.lower[row] if y > 0 else upper[row]
        if y != 0 and math.isfinite(side):
            total += y * side
            magnitude += abs(y * side)
            for k in range(sheet.first[row], sheet.first[row + 1]):
                reduced[sheet.column[k]] -= y * sheet.coefficient[k]
                scale[sheet.column[k]] += abs(y * sheet.coefficient[k])
    for j in range(len(reduced)):
        at = site.lower[j] if reduced[j] > 0 else site.upper[j]
        noise = _NOISE if math.isinf(at) else 0.0
        if abs(at) > _FAR and abs(reduced[j]) <= max(DUAL_TOLERANCE * scale[j], noise):
            at = min(max(site.z[j], site.lower[j]), site.upper[j])
            total += reduced[j] * at
            reduced[j] = 0.0
        elif reduced[j] != 0:
            total += reduced[j] * at
        magnitude += scale[j] * abs(at) if reduced[j] != 0 else 0.0
    bound = total - 1e-14 * magnitude
    return bound if bound == bound else -math.inf


@kernel
def tighten_by_reduced_costs(reduced: Floats, slack: float, lower: Floats, upper: Floats) -> None:
    """Shrink the box in which the dual bound was taken to the points that cost at most `slack` more than it."""
    for j in range(len(reduced)):
        if reduced[j] > 1e-9:
            upper[j] = min(upper[j], lower[j] + slack / reduced[j] + 1e-12 * abs(lower[j]))
        elif reduced[j] < -1e-9:
            lower[j] = max(lower[j], upper[j] + slack / reduced[j] - 1e-12 * abs(upper[j]))
