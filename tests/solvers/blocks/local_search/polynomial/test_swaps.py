from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solvers.blocks.local_search.polynomial.assignment import find_assignment
from solvers.blocks.local_search.polynomial.program import formulate
from solvers.blocks.local_search.polynomial.swaps import SwapSearch
from solvers.model.check import check
from tests.solvers import combinatorial_models as models


@pytest.mark.parametrize("barred", [(), ((0, 0), (0, 3), (2, 1), (4, 4))])
def test_tabu_search_reaches_the_best_permutation_and_knows_its_value(barred):
    problem = models.assignment(barred=barred)
    program = formulate(problem).program
    assignment = find_assignment(program)
    verdicts = [check(problem, assignment.point(np.array(places))) for places in permutations(range(5))]
    tabu = SwapSearch(program, assignment, seed=1)
    tabu.move_to(assignment.places(np.zeros(program.n)))
    tabu.search(500, tenure=40)
    assert check(problem, tabu.best).feasible
    assert tabu.best_objective == pytest.approx(check(problem, tabu.best).objective)
    assert tabu.best_objective == pytest.approx(min(each.objective for each in verdicts if each.feasible))


def test_other_rows_are_no_assignment():
    problem = models.assignment()
    for other in (replace(problem, rows=problem.rows[np.arange(2, 10)]), models.ordering(), models.spin_glass()):
        assert find_assignment(formulate(other).program) is None
