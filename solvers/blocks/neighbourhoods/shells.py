"""RECIPE's neighbourhoods (Liberti, Mladenović and Nannicini, sections 2.1.2 and 2.1.3)."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.blocks.subproblems.region import local_branching_row
from solvers.model.arrays import Floats, Mask
from solvers.model.rows import Rows


def midpoint(lower: Floats, upper: Floats) -> Floats:
    """Equation (2): the middle of finite bounds, or else the point nearest to 0."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(upper - lower), (lower + upper) / 2, np.clip(0.0, lower, upper))


@dataclass(frozen=True, eq=False)
class Shells:
    """`kmax` nested neighbourhoods of `centre`, of which the last is the whole finite box."""

    centre: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    kmax: int

    @property
    def binary(self) -> Mask:
        return np.asarray(self.integer & (self.lower == 0) & (self.upper == 1))

    def hyperrectangle(self, k: int) -> tuple[Floats, Floats]:
        """H_k(x*)"""
        low, high = map(self._rounded, self._scaled_box(k))
        return np.where(self.binary, 0.0, low), np.where(self.binary, 1.0, high)

    def local_branching(self, k: int) -> Rows:
        """At most ⌈k |B| / kmax⌉ binaries differ from x*."""
        radius = math.ceil(k * np.count_nonzero(self.binary) / self.kmax)
        return local_branching_row(self.binary, self.centre, self.lower, radius)

    def sample(self, k: int, rng: np.random.Generator) -> Floats:
        """Algorithm 1: a point of N_k(x*), the shell between H_(k-1) and H_k. N_0 is x* itself."""
        if k == 0:
            return self.centre
        # Binaries are scaled like the others here, so that they keep their values up to k = kmax / 2.
        low, high = np.where(self.binary, self._scaled_box(k), self.hyperrectangle(k))
        direction = rng.uniform(-1.0, 1.0, len(self.centre))
        # x* is not the middle of H_k, so each side has its own scale, and one of length 0 cannot leave H_(k-1).
        reach = np.where(direction < 0, self.centre - low, high - self.centre)
        direction /= np.abs(direction[(reach > 0) & ~self.binary]).max(initial=0.0) or 1.0
        return self._rounded(self.centre + rng.uniform((k - 1) / k, 1.0) * direction.clip(-1.0, 1.0) * reach)

    def _scaled_box(self, k: int) -> tuple[Floats, Floats]:
        share = k / self.kmax
        return self.centre - share * (self.centre - self.lower), self.centre + share * (self.upper - self.centre)

    def _rounded(self, x: Floats) -> Floats:
        return np.where(self.integer, np.floor(x + 0.5), x)
