import numpy as np
import pytest

from solvers.blocks.nlp.local_solve import solve_nlp
from solvers.blocks.subproblems.region import everywhere
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from tests.solvers.solving import search_of


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("start", [[0.0, 0.0], [1.0, 1.0], [1.00001, 1.0], [2.0, 7.0]])
def test_a_solve_starts_where_a_mean_temperature_difference_is_defined(start, warm):
    """Ipopt moves a start off its bounds, which can make two variables equal that were not."""
    builder = ProblemBuilder()
    hot, cold = builder.add_variable(1, 10), builder.add_variable(1, 10)
    logarithm = builder.apply(Op.LOG, builder.divide(cold, hot - cold))
    search, budget = search_of(builder.build(builder.power(logarithm, 2) + builder.power(cold - 3, 2)))
    point = solve_nlp(search, everywhere(search), np.array(start), budget, warm=warm)
    assert point.x == pytest.approx([6, 3], abs=1e-3)
