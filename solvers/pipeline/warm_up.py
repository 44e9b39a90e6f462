"""Loads the compiled kernels ahead of the first run."""

import numpy as np

from solvers.blocks.local_search import annealer
from solvers.blocks.local_search.disjunctive import solver as disjunctive
from solvers.blocks.local_search.jump.walk import JumpWalk
from solvers.blocks.local_search.packing import overlap
from solvers.blocks.local_search.polynomial import warm_up as polynomial
from solvers.blocks.subproblems.fixing import fixed_in_turn
from solvers.blocks.tree import branching_scores
from solvers.engines import casadi_engines, scaling
from solvers.model.builder import ProblemBuilder
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.presolve.presolver import presolve
from solvers.propagation import functions, intervals
from solvers.propagation.domain import Domain
from solvers.relaxation import safe_bounds
from solvers.relaxation.envelopes import Relaxation
from solvers.relaxation.row_buffer import RowBuffer, Site, drop_slack_rows


def small_problem() -> Problem:
    """A problem that needs every kernel."""
    builder = ProblemBuilder()
    x, y = builder.add_variable(1, 4), builder.add_variable(1, 4, integer=True)
    square = builder.power(x, 2)
    builder.add_row(builder.multiply(x, y) + builder.apply(Op.LOG, x), lower=3.5)
    return builder.build(builder.power(square + builder.power(y, 2), 0.5) + builder.power(square, -1.5))


def warm_up() -> None:
    """Load all compiled code, compiling it the first time, so that no run pays for that out of its time limit."""
    for load in KERNEL_GROUPS:
        load()
    casadi_engines.warm_up()


def _load_propagation_kernels() -> None:
    problem = small_problem()
    presolve(problem)
    domain = Domain(problem)
    mark = domain.mark()
    domain.cut_off(10.0)
    domain.restrict(problem.lower, problem.upper)
    domain.undo(mark)
    fixed_in_turn(Domain(problem), np.arange(problem.n), problem.lower, lambda: True)
    functions.parity(int(Op.POWER), 2.0)
    intervals.image(int(Op.LOG), 0.0, intervals.WHOLE)
    intervals.binary_image(int(Op.PRODUCT), intervals.WHOLE, intervals.WHOLE, intervals.WHOLE)


def _load_relaxation_kernels() -> None:
    problem = small_problem()
    relaxation, lower, upper = Relaxation(problem), np.ones(problem.graph.size), np.full(problem.graph.size, 4.0)
    relaxation.rows(lower, upper)
    relaxation.supports(np.ones(problem.n), lower, upper)
    _load_tree_kernels(relaxation)


def _load_jump_kernels() -> None:
    problem = small_problem()
    walk = JumpWalk(problem, problem.lower, problem.upper, 0)
    walk.move_to(np.ones(problem.n))
    walk.walk(1)


def _load_tree_kernels(relaxation: Relaxation) -> None:
    z, buffer = np.ones(relaxation.problem.graph.size), RowBuffer.with_room(0, 0)
    site = Site(z, z, z, 0.0)
    drop_slack_rows(buffer, 0, z, buffer.column)
    safe_bounds.dual_bound(buffer, z, site, z, z, z)
    safe_bounds.tighten_by_reduced_costs(z, 0.0, z, z)
    branching_scores.price_envelopes(buffer, 0, 0, z, z)
    branching_scores.blame(relaxation.nodes, site, z, z, z)
    branching_scores.is_splittable(0.0, 1.0)


KERNEL_GROUPS = (
    _load_propagation_kernels,
    _load_relaxation_kernels,
    scaling.warm_up,
    _load_jump_kernels,
    disjunctive.warm_up,
    polynomial.warm_up,
    annealer.warm_up,
    overlap.warm_up,
)
"""In the order in which a search needs them. They share few kernels, so each can be compiled by another process."""
