from itertools import product

import numpy as np
import pytest

from solvers.blocks.milp.expansion import expanded
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.highs import MilpLimits, solve_milp
from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from solvers.model.operators import Op
from tests.solvers.solving import search_of


@pytest.mark.parametrize("seed", range(12))
def test_the_expanded_milp_has_the_optimum_of_an_integer_problem(seed):
    rng, builder = np.random.default_rng(seed), ProblemBuilder()
    x, y, z = (builder.add_variable(-2, 4, integer=True) for _ in range(3))
    terms = [builder.multiply(x, y), builder.multiply(y + z, x), builder.apply(Op.SIN, z), builder.power(y, 3), x, z]
    builder.add_row(sum(term * rng.normal() for term in terms), -1.0, 1.5)
    problem = builder.build(sum(term * rng.normal() for term in terms))
    verdicts = [check(problem, np.array(point, dtype=float)) for point in product(range(-2, 5), repeat=3)]
    search, _ = search_of(problem)
    program = search.shared(Convexification).program(everywhere(search))
    result = solve_milp(expanded(search, program, search.shared(Structure).loose_nodes), MilpLimits(seconds=60, gap=0))
    assert result.objective == pytest.approx(min(v.objective for v in verdicts if v.feasible), abs=1e-4)
