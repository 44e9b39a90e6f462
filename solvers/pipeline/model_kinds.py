"""The kinds of large model for which `auto` has an opening and priors of their own."""

from solvers.blocks.local_search.polynomial.program import is_program
from solvers.blocks.local_search.polynomial.suitability import is_assignment, is_combinatorial
from solvers.blocks.subproblems.structure import Structure
from solvers.search.state import Search

MANY_OPERATORS = 3000
_FEW_OPERATORS = 500
_HUGE = 30_000


def is_for_local_search(search: Search) -> bool:
    """And so large that one turn on a relaxation, or even finding out whether it is tight, would cost seconds."""
    is_huge = search.shared(Structure).size > _HUGE
    return is_huge and is_program(search) and (is_assignment(search) or is_combinatorial(search))


def is_mostly_linear(search: Search) -> bool:
    """And so large that the LP of the convexification is a quicker guide than an NLP."""
    problem, structure = search.problem, search.shared(Structure)
    operators = problem.graph.size - problem.n
    has_few_operators = operators < min(problem.m + MANY_OPERATORS, 3 * structure.integers + _FEW_OPERATORS)
    is_linear_enough = has_few_operators and 10 * int(problem.nonlinear_rows.sum()) < problem.m
    return structure.is_large and is_linear_enough and structure.continuous > structure.integers / 10 > 0
