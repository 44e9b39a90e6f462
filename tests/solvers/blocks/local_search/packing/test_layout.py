import pytest

from solvers.blocks.local_search.packing.layout import find_layout
from tests.solvers.combinatorial_models import quadratic_knapsack
from tests.solvers.packing_models import choose_and_place, spread
from tests.solvers.paper_models import plants


def test_a_variable_common_to_all_rows_belongs_to_no_point():
    coordinates = sorted(each.tolist() for each in find_layout(spread()).coordinates)
    assert coordinates == [[2 * i, 2 * i + 1] for i in range(9)]


def test_each_binary_is_matched_with_the_point_that_it_chooses():
    layout = find_layout(choose_and_place())
    assert [layout.coordinates[point].tolist() for point in layout.point_of[14:]] == [
        [2 * i, 2 * i + 1] for i in range(7)
    ]


@pytest.mark.parametrize("model", [plants, quadratic_knapsack, lambda: spread(4)])
def test_other_models_have_no_layout(model):
    assert find_layout(model()) is None
