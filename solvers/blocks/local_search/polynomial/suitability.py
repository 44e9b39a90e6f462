"""How much the local searches on polynomials can be expected to do for a model."""

from solvers.blocks.local_search.polynomial.assignment import find_assignment
from solvers.blocks.local_search.polynomial.program import formulation
from solvers.search.state import Search

_MANY_VARIABLES = 50
"""With fewer, a tree may well finish."""


def is_assignment(search: Search) -> bool:
    """For a search whose problem `is_program`."""
    return find_assignment(formulation(search).program) is not None


def is_combinatorial(search: Search) -> bool:
    """For a search whose problem `is_program`: whether it has so many products that relaxations are a poor guide."""
    program = formulation(search).program
    products = program.hessian.nnz // 2 + program.rest.weights.nnz + program.rows.weights.nnz
    return products >= program.n >= _MANY_VARIABLES
