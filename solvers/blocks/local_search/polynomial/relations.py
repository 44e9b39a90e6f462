"""Finds the binary variables that stand for a linear order of some items, or for their partition into clusters.

Both have a variable for each pair of items, and rows of transitivity for each triple. Nothing is assumed of the
variables' order or sense: the items are recovered from the values that the rows forbid.
"""

from itertools import combinations
from math import comb, isqrt
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solvers.blocks.local_search.polynomial.program import Program
from solvers.model.arrays import Floats, Indices, Mask

_PATTERNS = (np.arange(8)[:, np.newaxis] >> np.arange(3)) & 1
"""The values that three binaries can take. Pattern p has them as its bits."""


class Relation(NamedTuple):
    """Item i precedes item j, or shares its cluster, if `x[variable[i, j]] == holds[i, j]`. The diagonals are void."""

    variable: Indices
    holds: Indices
    is_order: bool

    def mend(self, x: Floats) -> None:
        """Make x transitive. If it is, it stays as it is."""
        pairs = ~np.eye(len(self.variable), dtype=bool)
        related = (x[self.variable] == self.holds) & pairs
        if self.is_order:
            rank = np.argsort(np.argsort(related.sum(axis=0)))
            related = rank[:, np.newaxis] < rank
        else:
            leader = np.argmax(related | ~pairs, axis=1)
            related = leader[:, np.newaxis] == leader
        x[self.variable[pairs]] = (related == self.holds)[pairs]


def find_relations(program: Program) -> tuple[list[Relation], Mask]:
    """The relations, and the rows that say no more than that they are transitive."""
    rows, triples, forbidden, triple_of_row = _forbidden_patterns(program)
    is_pair = (forbidden.sum(axis=1) == 2) & (forbidden == forbidden[:, ::-1]).all(axis=1)
    relations, explained = [], np.zeros(len(triples), dtype=bool)
    for is_order, kind in ((True, is_pair), (False, forbidden.sum(axis=1) == 3)):
        for group in _connected(triples, np.flatnonzero(kind), program.n):
            variable = _pair_variables(triples[group])
            if variable is not None and (relation := _oriented(variable, triples[group], forbidden[group], is_order)):
                relations.append(relation)
                explained[group] = True
    implied = np.zeros(program.m, dtype=bool)
    implied[rows] = explained[triple_of_row]
    members = [j for relation in relations for j in np.unique(relation.variable).tolist()]
    return (relations, implied) if len(set(members)) == len(members) else ([], np.zeros_like(implied))


def _forbidden_patterns(program: Program) -> tuple[Indices, Indices, Mask, Indices]:
    """The rows on three binaries; their distinct triples, sorted; what is forbidden for each; and each row's triple."""
    linear = program.rows.linear
    is_triple = (np.diff(linear.indptr) == 3) & (abs(linear) @ ~program.binary == 0)
    rows = np.flatnonzero(program.linear_rows & is_triple)
    matrix = linear[rows].sorted_indices()
    bodies = _PATTERNS @ matrix.data.reshape(-1, 3).T + program.rows.constant[rows]
    violated = np.maximum(program.row_lower[rows] - bodies, bodies - program.row_upper[rows]) > 0
    triples, triple_of_row = np.unique(matrix.indices.reshape(-1, 3).astype(np.int64), axis=0, return_inverse=True)
    forbidden = np.zeros((len(triples), 8), dtype=bool)
    np.logical_or.at(forbidden, triple_of_row.ravel(), violated.T)
    return rows, triples, forbidden, triple_of_row.ravel()


def _connected(triples: Indices, chosen: Indices, n: int) -> list[Indices]:
    """The chosen triples, in groups that share no variable. Groups too small for four items are left out."""
    ends = np.repeat(triples[chosen, 0], 2), triples[chosen, 1:].ravel()
    labels = connected_components(sparse.csr_array((np.ones(2 * len(chosen)), ends), shape=(n, n)), directed=False)[1]
    label = labels[triples[chosen, 0]]
    order = np.argsort(label, kind="stable")
    return [group for group in np.split(chosen[order], np.flatnonzero(np.diff(label[order])) + 1) if len(group) >= 4]


def _pair_variables(triples: Indices) -> Indices | None:
    """The variable of each pair of items, supposing that the triples are the triangles of a complete graph."""
    pairs = len(np.unique(triples))
    items = (1 + isqrt(1 + 8 * pairs)) // 2
    if (comb(items, 2), comb(items, 3)) != (pairs, len(triples)):
        return None

    def partners(j: int) -> dict[int, int]:
        """For each variable in a triangle with j, the third one."""
        around = triples[(triples == j).any(axis=1)]
        a, b = around[around != j].reshape(-1, 2).T.tolist()
        return dict(zip(a + b, b + a, strict=True))

    # Call the first triangle's items 0, 1 and 2. The other pairs with item 0 meet both (0, 1) and (0, 2).
    first, second, opposite = triples[0].tolist()
    star = [first, second, *sorted(partners(first).keys() & partners(second).keys() - {opposite})]
    if len(star) != items - 1:
        return None
    variable = np.full((items, items), first)
    variable[0, 1:] = variable[1:, 0] = star
    for i, spoke in enumerate(star, start=1):
        third = partners(spoke)
        variable[i, 1:] = [third.get(other, first) for other in star]
    return variable


def _oriented(variable: Indices, triples: Indices, forbidden: Mask, is_order: bool) -> Relation | None:
    """Reads the sense of each variable from some triples, and verifies it on all."""
    i, j, k = np.array(list(combinations(range(len(variable)), 3))).T
    cycles = np.column_stack([variable[i, j], variable[j, k], variable[k, i]])
    ascending = np.sort(cycles, axis=1)
    order = np.lexsort(ascending.T[::-1])
    if not np.array_equal(ascending[order], triples):
        return None
    # The forbidden values of each cycle's variables, in the order of the cycle.
    patterns = _PATTERNS[np.nonzero(forbidden[np.argsort(order)])[1]].reshape(len(cycles), -1, 3)
    values = np.take_along_axis(patterns, cycles.argsort(axis=1).argsort(axis=1)[:, np.newaxis], axis=2)
    holds = np.triu(np.ones_like(variable))
    if is_order:
        # The cycles through item 0 come first, and of those the ones through item 1.
        for cycle in np.flatnonzero(i == 0).tolist():
            b, c = j[cycle], k[cycle]
            _, forward, back = values[cycle, int(values[cycle, 1, 0] == holds[0, b])]
            holds[b, c], holds[c, b], holds[c, 0], holds[0, c] = forward, 1 - forward, back, 1 - back
    else:
        for (a, b), usual in zip(((i, j), (j, k), (k, i)), values.sum(axis=1).T >= 2, strict=True):
            holds[a, b] = holds[b, a] = usual
    related = (values == np.column_stack([holds[i, j], holds[j, k], holds[k, i]])[:, np.newaxis]).sum(axis=2)
    is_transitivity = related % 3 == 0 if is_order else related == 2
    return Relation(variable, holds, is_order) if is_transitivity.all() else None
