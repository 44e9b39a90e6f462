from itertools import product

import numpy as np
import pytest

from solvers.blocks.milp.no_goods import IntegerBox, NoGoods, ReverseLocalBranching
from solvers.blocks.neighbourhoods.local_branching import binary_neighbourhood, integer_neighbourhood
from solvers.blocks.subproblems.region import Region
from solvers.model.rows import Rows


def box_of(*upper):
    return IntegerBox(np.zeros(len(upper)), np.array(upper, dtype=float), np.ones(len(upper), dtype=bool))


def points_of(box):
    return np.array(list(product(*(range(int(end) + 1) for end in box.upper))), dtype=float)


def allowed(rows, points):
    stacked = Rows.stack(rows, points.shape[1])
    bodies = (stacked.matrix @ points.T).T
    return ((bodies >= stacked.lower) & (bodies <= stacked.upper)).all(axis=1)


@pytest.mark.parametrize("make", [lambda box: NoGoods(box, np.random.default_rng(0)), ReverseLocalBranching])
def test_a_cut_on_binaries_excludes_one_point_for_good(make):
    box, x = box_of(1, 1, 1, 1, 1), np.array([1.0, 0, 1, 1, 0])
    cuts, points = make(box), points_of(box)
    cuts.cut_off(x)
    assert points[~allowed(cuts.rows, points)].tolist() == [x.tolist()]
    assert not cuts.loosen()


def test_a_type_1_cut_demands_as_many_steps_as_the_mean_range():
    box, x = box_of(1, 2, 3, 3, 4), np.array([0.0, 2, 0, 3, 0])
    cuts, points = NoGoods(box, np.random.default_rng(0)), points_of(box)
    cuts.cut_off(x)
    assert np.array_equal(allowed(cuts.rows, points), np.abs(points - x).sum(axis=1) >= 3)


def test_an_unbounded_range_does_not_count_in_delta():
    assert box_of(2, 4, np.inf).delta(np.zeros(3)) == 3


@pytest.mark.parametrize(("integers", "needed"), [(8, 5), (200, 20), (900, 50)])
def test_type_1_needs_a_tenth_of_the_integers_at_a_bound_but_between_5_and_50(integers, needed):
    box = box_of(*[2] * integers)
    assert box.has_enough_at_bounds(1.0 * (np.arange(integers) >= needed))
    assert not box.has_enough_at_bounds(1.0 * (np.arange(integers) >= needed - 1))


def test_type_2_cuts_branch_on_each_variable_once_even_after_loosening():
    x = np.array([2.0, 2, 2])
    cuts = NoGoods(box_of(4, 4, np.inf), np.random.default_rng(0))
    cuts.cut_off(x)
    cuts.cut_off(x)
    earlier = cuts.rows
    assert cuts.loosen()
    [last] = cuts.rows
    assert sorted(row.matrix.indices[0] for row in [*earlier, last]) == [0, 1, 2]
    assert not any(allowed([row], x[np.newaxis])[0] for row in [*earlier, last])


def test_a_type_2_cut_goes_down_in_proportion_to_the_room_below():
    cuts = NoGoods(box_of(10), np.random.default_rng(0))
    for _ in range(400):
        cuts.cut_off(np.array([8.0]))
    assert np.mean([row.upper[0] == 7 for row in cuts.rows]) == pytest.approx(0.8, abs=0.06)


@pytest.mark.parametrize("around", [binary_neighbourhood, integer_neighbourhood])
@pytest.mark.parametrize(("most", "radius"), [(15, 3), (2, 2)])
def test_at_most_half_of_the_binaries_flip(around, most, radius):
    box, x = box_of(*[1] * 6), np.array([1.0, 0, 0, 1, 1, 0])
    region, points = around(Region(box.lower, box.upper), box, x, most), points_of(box)
    assert np.array_equal(allowed([region.rows], points), np.abs(points - x).sum(axis=1) <= radius)


def test_with_few_variables_at_a_bound_the_neighbourhood_is_half_of_each_range():
    box = box_of(20, 1)
    region = integer_neighbourhood(Region(box.lower, box.upper), box, np.array([8.0, 0]), 15)
    assert (region.lower.tolist(), region.upper.tolist(), len(region.rows)) == ([4, 0], [14, 1], 0)
