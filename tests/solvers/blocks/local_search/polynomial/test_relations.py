from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solvers.blocks.local_search.polynomial.program import formulate
from solvers.blocks.local_search.polynomial.relations import find_relations
from tests.solvers import combinatorial_models as models


@pytest.mark.parametrize(("model", "is_order"), [(models.ordering, True), (models.clustering, False)])
@pytest.mark.parametrize("items", [4, 5, 7])
def test_a_relation_is_found_however_its_variables_are_numbered_and_negated(model, is_order, items):
    for seed in range(4):
        program = formulate(model(seed, items)).program
        [relation], implied = find_relations(program)
        assert (len(relation.variable), relation.is_order) == (items, is_order)
        assert np.count_nonzero(~implied) == (0 if is_order else 1)


@pytest.mark.parametrize(("model", "count"), [(models.ordering, 24), (models.clustering, 15)])
def test_mending_gives_exactly_the_transitive_points(model, count):
    program = formulate(model(items=4)).program
    [relation], implied = find_relations(program)
    unchanged = 0
    for point in product([0.0, 1.0], repeat=6):
        relation.mend(x := np.array(point))
        bodies = program.rows(x)
        assert ((program.row_lower <= bodies) & (bodies <= program.row_upper))[implied].all()
        unchanged += tuple(x) == point
    assert unchanged == count


def test_a_missing_row_leaves_no_relation():
    problem = models.ordering()
    relations, implied = find_relations(formulate(replace(problem, rows=problem.rows[np.arange(1, problem.m)])).program)
    assert not relations
    assert not implied.any()
