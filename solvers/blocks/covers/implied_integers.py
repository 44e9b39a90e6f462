"""Continuous variables that an equation makes integral, such as a count that is written as a sum of binaries."""

from dataclasses import replace

import numpy as np

from solvers.model.arrays import Mask
from solvers.model.problem import Problem
from solvers.search.state import Search


def implied_integers(problem: Problem) -> Mask:
    """Each is the one continuous term of an equation whose other numbers are whole multiples of its coefficient."""
    equations = problem.rows[(problem.rows.lower == problem.rows.upper) & ~problem.nonlinear_rows]
    terms = equations.matrix.tocoo()
    terms.eliminate_zeros()
    integer = problem.integer.copy()
    while True:
        continuous = ~integer[terms.col]
        alone = continuous & (np.bincount(terms.row[continuous], minlength=len(equations))[terms.row] == 1)
        unit = np.ones(len(equations))
        unit[terms.row[alone]] = terms.data[alone]
        whole = np.fmod(equations.lower, unit) == 0
        whole[terms.row[np.fmod(terms.data, unit[terms.row]) != 0]] = False
        if not len(found := terms.col[alone & whole[terms.row]]):
            return np.asarray(integer & ~problem.integer)
        integer[found] = True


def with_implied_integers(search: Search) -> Problem:
    """For `search.shared`: the problem with the same solutions, in which rounding and propagation know more."""
    problem = search.problem
    implied = implied_integers(problem)
    return replace(problem, integer=problem.integer | implied) if implied.any() else problem
