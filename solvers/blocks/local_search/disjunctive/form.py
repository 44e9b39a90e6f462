"""Reads a MILP whose integers only switch rows on and off as an LP with a list of disjunctions."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats, Indices, Mask, Sparse
from solvers.model.rows import Rows
from solvers.presolve.row_reductions import activities

_MOST_ASSIGNMENTS = 256
_MOST_COLUMNS = 500
"""The simplex method keeps a dense square matrix of this size."""
_PLAY = 1e-7


class Disjunction(NamedTuple):
    """Integers that share rows with no others. Each of their assignments is a disjunct: sides for those rows."""

    switches: Indices
    assignments: Floats
    rows: Indices
    lower: Floats
    upper: Floats
    """With a row for each disjunct, like `assignments`."""


@dataclass(frozen=True, eq=False)
class DisjunctiveForm:
    width: int
    columns: Indices
    """How many columns the MILP has, and those that the LP has."""
    hull: LinearProgram
    """Its rows have length 1, and the loosest sides that any disjunct gives them."""
    disjunctions: list[Disjunction]


def switch_groups(incidence: Sparse, lower: Floats, upper: Floats) -> list[Indices] | None:
    """The integers, which are the columns, in groups that share no row. None if a group has too many assignments."""
    count, label = connected_components(sparse.block_array([[None, incidence.T], [incidence, None]]))
    label = label[: len(lower)]
    if np.bincount(label, np.log2(upper - lower + 1), count).max() > np.log2(_MOST_ASSIGNMENTS) + _PLAY:
        return None
    order = np.argsort(label, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(label[order])) + 1)


def disjunctive_form(program: LinearProgram) -> DisjunctiveForm | None:
    """None if it is large, if an integer has a cost, or if a group of them has too many assignments or none."""
    idle, integers = _idle_columns(program), np.flatnonzero(program.integer)
    rows, columns = program.rows[abs(program.rows.matrix) @ idle == 0], np.flatnonzero(~program.integer & ~idle)
    groups = switch_groups(abs(rows.matrix[:, integers]), program.lower[integers], program.upper[integers])
    if groups is None or len(columns) > _MOST_COLUMNS or program.cost[integers].any():
        return None
    length = np.sqrt(rows.matrix[:, columns].power(2).sum(axis=1))
    scale = 1 / np.where(length > 0, length, 1.0)
    matrix = (sparse.diags_array(scale) @ rows.matrix).tocsc()
    box = program.lower[columns], program.upper[columns]
    body = Rows(matrix[:, columns].tocsr(), scale * rows.lower, scale * rows.upper)
    reach = activities(body.matrix, *box)
    disjunctions = [_disjunction(program, integers[group], matrix, body, reach) for group in groups]
    for each in disjunctions:
        if not len(each.assignments):
            return None
        body.lower[each.rows], body.upper[each.rows] = each.lower.min(axis=0), each.upper.max(axis=0)
    hull = LinearProgram(program.cost[columns], *box, body, program.integer[columns], program.offset)
    return DisjunctiveForm(program.width, columns, hull, disjunctions)


def _idle_columns(program: LinearProgram) -> Mask:
    """Those that can satisfy all their rows by growing, at no cost."""
    may_grow = ~program.rows.locks()[0] & (program.upper == np.inf)
    return np.asarray(may_grow & (program.cost == 0) & ~program.integer)


def _disjunction(
    program: LinearProgram, switches: Indices, matrix: sparse.csc_array, body: Rows, reach: tuple[Floats, Floats]
) -> Disjunction:
    block = matrix[:, switches]
    rows, place = np.unique(block.indices, return_inverse=True)
    weights = np.zeros((len(switches), len(rows)))
    weights[np.repeat(np.arange(len(switches)), np.diff(block.indptr)), place] = block.data
    assignments = np.array([*product(*(np.arange(program.lower[j], program.upper[j] + 1) for j in switches))])
    least, most = reach[0][rows], reach[1][rows]
    lower, upper = body.lower[rows] - assignments @ weights, body.upper[rows] - assignments @ weights
    kept = np.flatnonzero(((lower <= most + _PLAY) & (upper >= least - _PLAY)).all(axis=1))
    lower = np.where(lower > -np.inf, np.maximum(lower, least), lower)
    upper = np.where(upper < np.inf, np.minimum(upper, most), upper)
    kept = kept[_undominated(lower[kept], upper[kept])]
    return Disjunction(switches, assignments[kept], rows, lower[kept], upper[kept])


def _undominated(lower: Floats, upper: Floats) -> Mask:
    """The disjuncts that lie within no other. Of equal ones, the last."""
    within = np.array([((low >= lower) & (high <= upper)).all(axis=1) for low, high in zip(lower, upper, strict=True)])
    within = within.reshape(len(lower), len(lower)).astype(bool)
    return np.asarray(~(within & ~np.tril(within.T)).any(axis=1))
