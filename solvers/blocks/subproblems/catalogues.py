"""Continuous variables that take their value from a list, as a pipe's diameter does: x = sum c y, with sum y = 1."""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats, Indices
from solvers.search.state import Search

_FEWEST_OPTIONS = 3


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Exactly one of the binary `options` is 1, and the variable then has that one's value. The values ascend."""

    variable: int
    options: Indices
    values: Floats


def catalogues(search: Search) -> list[Catalogue]:
    """For `search.shared`. They have no option in common, and leave out those that propagation has excluded."""
    problem = search.problem
    equations = problem.rows[(problem.rows.lower == problem.rows.upper) & ~problem.nonlinear_rows]
    matrix = equations.matrix[:, : problem.n]
    binaries, others = (abs(matrix).sign() @ mask for mask in (problem.binary, ~problem.binary))

    def terms(row: int) -> tuple[Indices, Floats]:
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return matrix.indices[entries].astype(np.int64), matrix.data[entries]

    choices, choice_of = {}, np.full(problem.n, -1)
    for row in np.flatnonzero((others == 0) & (binaries >= _FEWEST_OPTIONS)).tolist():
        columns, coefficients = terms(row)
        if (coefficients == equations.lower[row]).all() and (choice_of[columns] < 0).all():
            choices[row], choice_of[columns] = columns, row
    found = []
    for row in np.flatnonzero((others == 1) & (binaries >= _FEWEST_OPTIONS - 1)).tolist():
        columns, coefficients = terms(row)
        is_option = problem.binary[columns]
        variable, owners = int(columns[~is_option][0]), np.unique(choice_of[columns[is_option]]).tolist()
        if len(owners) == 1 and owners[0] in choices and problem.nonlinear_variables[variable]:
            options = choices.pop(owners[0])
            options = options[search.domain.upper[options] > 0]
            values = (equations.lower[row] - matrix[[row]][:, options].toarray()[0]) / coefficients[~is_option]
            found.append(Catalogue(variable, options[np.argsort(values)], np.sort(values)))
    return found
