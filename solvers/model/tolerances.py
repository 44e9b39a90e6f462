"""Every tolerance that a solution or a proof rests on, each with its reason.

A proof may use a number from here in two ways only: as a margin that covers rounding, relative to the numbers at hand,
or as a limit beyond which it gives up. No proof takes a number for zero because it is small.
"""

# What a solution is

FEASIBILITY = 1e-6
"""The largest violation of a solution, relative to its scale in `check`. Also how far an integer may be from whole."""
ADMISSION = 0.99 * FEASIBILITY
"""What the search holds its own points to. It leaves room for an evaluator that rounds differently."""
SMALL_ROW = 100.0
"""The scale of a row is at most this many times its size, or a row in farads would hold at every point."""

# What `optimal` means

RELATIVE_GAP = 1e-4
"""A solution is optimal once a proven bound is this near to it, relative to its objective: the usual gap of MIP."""
ABSOLUTE_GAP = 1e-6
"""Or this near, so that an optimum of 0 can be proved, if the objective's terms cancel at the solution and a change
of `FEASIBILITY` in them would move it that far. An objective whose terms are small is scaled up first."""
LEAST_GAP = 1e-12
"""Or this near in any case, since the margins for rounding keep a bound below an optimum of 0."""


def allowed_gap(objective: float, absolute: float = ABSOLUTE_GAP) -> float:
    return max(absolute, RELATIVE_GAP * abs(objective))


# Margins for rounding

EPSILON = 2.0**-52
"""The distance from 1 to the next double: twice the relative error of one arithmetic operation."""
ROUNDING = 1e-14
"""A relative margin that covers a library function, or a few dozen operations."""
CANCELLED = 4 * EPSILON
"""A coefficient that is this small a part of the terms that were added to make it is their rounding error."""
ANGLE = 1e-9
"""An absolute margin for an angle. It covers the rounding of whole turns up to `FARTHEST_ANGLE`."""
FARTHEST_ANGLE = 1e6
"""Beyond this, nothing is derived from where in its period an angle lies."""
TINY = 1e-290
"""Stands for a magnitude that underflows. So an interval is [0, 0] only if its value is exactly 0."""
VAST = 1e290
"""Stands for a magnitude that overflows. So an interval is empty only if its expression is undefined."""
GRADIENT = 1e-12
"""A tangent plane is lowered by this share of its terms, which covers the sweep that computed them."""
SEMIDEFINITE = 1e-13
"""A negative eigenvalue this small against the largest, with a unit diagonal, is the rounding error of a 0."""

# Limits that can cost a proof, and never make one

LARGEST_BOUND = 1e100
"""Propagation derives no bound beyond this, so that its sums and products stay finite."""
COEFFICIENT_RANGE = 1e9
"""A row of the relaxation is left out if its terms differ by more, or loses its faint ones to its side."""
STEEPEST_FALL = 1e3
"""Two values are joined by a line in a binary only within this ratio, since the smaller loses that many digits."""
NARROWEST = 1e-9
"""The tree does not split a range that is narrower, relative to its magnitude. The node stays in the bound."""

# What is taken on trust

DUAL_NOISE = 1e-14
"""A reduced cost this small a part of its terms is their rounding error. It is taken for 0 only in an open column."""
OPEN = 1e15
"""A column is open on a side where its bound is beyond this many of its units, or missing."""
HIGHS_RANGE = 1e6
"""HiGHS's own bound on a MILP counts only if, once scaled, no coefficient, cost, side or bound is larger."""
HIGHS_FAINTEST = 1e-8
"""And no coefficient smaller. HiGHS drops those below 1e-9 from the rows that it derives."""
HIGHS_DUAL = 1e-7
"""HiGHS takes a reduced cost this small for 0, so its bound is lowered by that for each unit of each column's range."""
