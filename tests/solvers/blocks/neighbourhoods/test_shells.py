import numpy as np
import pytest

from solvers.blocks.neighbourhoods.shells import Shells, midpoint

# A continuous variable, a general integer and five binaries.
SHELLS = Shells(
    centre=np.array([2.0, 4, 1, 0, 0, 1, 0]),
    lower=np.zeros(7),
    upper=np.array([10.0, 24, 1, 1, 1, 1, 1]),
    integer=np.arange(7) > 0,
    kmax=4,
)


def test_the_first_centre_follows_equation_2():
    lower, upper = np.array([1, 3, -np.inf, -np.inf, -2]), np.array([5, np.inf, -4, np.inf, np.inf])
    assert midpoint(lower, upper).tolist() == [3, 3, -4, 0, 0]


def test_hyperrectangles_grow_to_the_whole_box():
    assert [side.tolist() for side in SHELLS.hyperrectangle(1)] == [[1.5, 3, 0, 0, 0, 0, 0], [4, 9, 1, 1, 1, 1, 1]]
    assert [side.tolist() for side in SHELLS.hyperrectangle(4)] == [SHELLS.lower.tolist(), SHELLS.upper.tolist()]


@pytest.mark.parametrize(("k", "flips"), [(1, 2), (2, 3), (3, 4)])
def test_the_local_branching_row_allows_its_share_of_flips(k, flips):
    row = SHELLS.local_branching(k)
    for count, allowed in ((flips, True), (flips + 1, False)):
        x = SHELLS.centre.copy()
        x[2 : 2 + count] = 1 - x[2 : 2 + count]
        assert (row.matrix @ x <= row.upper).all() == allowed


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_samples_lie_between_two_hyperrectangles(k):
    shells = Shells(np.array([2.0, 0, 7]), np.zeros(3), np.full(3, 10.0), np.zeros(3, dtype=bool), kmax=4)
    rng, (low, high), (inner_low, inner_high) = np.random.default_rng(k), *map(shells.hyperrectangle, (k, k - 1))
    for _ in range(200):
        x = shells.sample(k, rng)
        assert ((low <= x) & (x <= high)).all()
        assert ((x < inner_low) | (x > inner_high)).any()


def test_a_sample_flips_binaries_only_beyond_half_of_kmax():
    rng = np.random.default_rng(0)
    flips = [any((SHELLS.sample(k, rng) != SHELLS.centre)[2:].any() for _ in range(100)) for k in (1, 2, 3, 4)]
    assert flips == [False, False, True, True]
