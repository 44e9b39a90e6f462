"""Fix-and-propagate, the conflicts that it learns, and the sub-MIP that it leaves."""

from itertools import product

import numpy as np
import pytest

from solvers.blocks.covers.conflicts import Conflicts, Fixing
from solvers.blocks.covers.fixing import FixAndPropagate
from solvers.blocks.covers.sub_mip import solve_sub_mip
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.highs import MilpLimits, solve_milp
from solvers.model.builder import ProblemBuilder
from solvers.model.check import check
from tests.solvers.paper_models import disc, trim_loss
from tests.solvers.solving import finish, search_of


def fix(search, budget, reference, variables, radius=0.0):
    fixed = FixAndPropagate(search, np.array(reference, dtype=float), radius)
    return fixed, finish(fixed.fix_all(variables, budget))


def clash():
    """With a and c both 1, d + e would have to be both 2 and 0. No row holds b."""
    builder = ProblemBuilder()
    a, b, c, d, e = x = [builder.add_variable(0, 1, integer=True) for _ in range(5)]
    builder.add_row(a + c - d, upper=1)
    builder.add_row(a + c - e, upper=1)
    builder.add_row(d + e, upper=1)
    return builder.build(sum(builder.power(each - 0.7, 4) for each in x) + builder.multiply(b, d))


def test_a_reference_value_is_moved_into_the_propagated_domain():
    fixed, succeeded = fix(*search_of(disc()), [0.6, 1.0], [0, 1])
    assert succeeded
    assert fixed.domain.lower[:2] == pytest.approx([0.6, 0.8])


def test_with_a_radius_continuous_variables_keep_part_of_their_range():
    fixed, _ = fix(*search_of(disc()), [0.3, 0.0], [0], radius=0.1)
    assert (fixed.domain.lower[0], fixed.domain.upper[0]) == pytest.approx((0.1, 0.5))


def test_a_binary_that_fails_is_flipped_and_only_the_culprits_are_in_the_conflict():
    search, budget = search_of(clash())
    fixed, succeeded = fix(search, budget, [1, 1, 1, 0, 0], [0, 1, 2])
    assert succeeded
    assert fixed.domain.upper[:3].tolist() == [1, 1, 0]
    [row] = search.conflicts
    assert (row.matrix.toarray().tolist(), row.lower.tolist()) == ([[-1, 0, -1]], [-1])


def test_the_convexification_respects_conflicts():
    search, budget = search_of(clash())
    search.shared(Conflicts).forbid([Fixing(1, 1.0, 1.0), Fixing(3, 1.0, 1.0)])
    region = everywhere(search).within(np.array([0.0, 1, 0, 1, 0]), np.ones(5))
    program = search.shared(Convexification).program(region)
    assert solve_milp(program, MilpLimits(seconds=budget.remaining, presolve=False)).bound == np.inf


def test_a_conflict_on_inner_values_is_no_row_but_steers_later_fixing():
    search, budget = search_of(trim_loss())
    search.shared(Conflicts).forbid([Fixing(0, 3.0, 3.0), Fixing(1, 4.0, 4.0)])
    fixed, succeeded = fix(search, budget, [3, 4, 0, 0, 0, 0], [0, 1])
    assert succeeded
    assert not search.conflicts
    assert fixed.domain.lower[0] == 3
    assert fixed.domain.lower[1] != 4


@pytest.mark.parametrize("seed", range(20))
def test_conflicts_never_exclude_a_solution_of_a_random_binary_model(seed):
    rng, builder = np.random.default_rng(seed), ProblemBuilder()
    x = [builder.add_variable(0, 1, integer=True) for _ in range(7)]
    for _ in range(12):
        a, b, c = (x[j] if rng.random() < 0.5 else 1 - x[j] for j in rng.choice(7, 3, replace=False))
        builder.add_row(a + b + c, lower=1)
    builder.add_row(sum(each * float(rng.integers(1, 4)) for each in x), 6, 7)
    search, budget = search_of(builder.build(sum(builder.power(each - 0.7, 4) for each in x)))
    n = search.problem.n
    for _ in range(10):
        fix(search, budget, rng.random(n), rng.permutation(n).tolist())
    solutions = [z for z in np.array(list(product([0.0, 1.0], repeat=n))) if check(search.problem, z).feasible]
    assert all(row.widened(n).matrix @ z >= row.lower for row in search.conflicts for z in solutions)


def test_a_solved_sub_mip_offers_its_optimum_and_is_exhausted():
    search, budget = search_of(trim_loss())
    fixed, _ = fix(search, budget, [4, 1, 0, 0, 0, 0], [0, 1])
    assert solve_sub_mip(search, fixed, budget, nodes=500).exhausted
    assert search.objective == 5
