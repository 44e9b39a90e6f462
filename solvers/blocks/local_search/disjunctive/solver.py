"""Solves neighbourhoods of one disjunctive program, each from where the last one ended."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.blocks.local_search.disjunctive import tree
from solvers.blocks.local_search.disjunctive.form import Disjunction, DisjunctiveForm
from solvers.blocks.local_search.disjunctive.simplex import Polytope, Vertex
from solvers.blocks.local_search.disjunctive.tree import OPEN, Disjuncts, Stack, Walk
from solvers.engines.highs import LinearProgram
from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.rows import Rows

_SAVED_NUMBERS = 4_000_000
_MEMORY = 0.9
"""The share of what branching has learnt that is carried into the next neighbourhood."""


class Choice(NamedTuple):
    """A point of the LP, and for each disjunction the disjunct that it comes nearest to."""

    x: Floats
    disjuncts: Indices
    objective: float


class DisjunctiveSolver:
    def __init__(self, form: DisjunctiveForm, rng: np.random.Generator) -> None:
        self.form, self._rng = form, rng
        hull, count = form.hull, len(form.disjunctions)
        self._matrix = sparse.vstack([sparse.eye_array(hull.width, format="csr"), hull.rows.matrix], format="csr")
        self._options = options = _disjuncts(form)
        self._scale = float(np.abs(hull.cost).max(initial=0.0)) or 1.0
        self._lp = Polytope.of(hull.cost / self._scale, self._matrix)
        n, (constraints, _), disjuncts = hull.width, self._matrix.shape, options.first[-1]
        self._at = Vertex.of(self._lp)
        saved = min(count, _SAVED_NUMBERS // (n * n + constraints + 1))
        self._stack = Stack(
            np.zeros(count, dtype=np.int64), np.zeros(count),
            np.zeros((saved, n), dtype=np.int64), np.zeros((saved, n + 1, n)), np.zeros((saved, constraints)),
        )  # fmt: skip
        self._walk = Walk(
            np.full(count, OPEN), np.zeros(count), np.zeros(count),
            np.zeros(disjuncts, dtype=bool), np.zeros(disjuncts), np.zeros(n),
        )  # fmt: skip
        self._owner = np.repeat(np.arange(count), np.diff(options.first))
        self._entry_owner = np.repeat(np.arange(disjuncts), np.diff(options.first_entry))
        places = self._owner[self._entry_owner], options.constraint
        switched = sparse.csr_array((np.ones(len(options.lower)), places), shape=(count, constraints))
        self._disjunctions_of = (switched @ abs(self._matrix)).T.tocsr()

    def choice_at(self, x: Floats) -> Choice:
        options, hull = self._options, self.form.hull
        value, violation = (self._matrix @ x)[options.constraint], np.zeros(options.first[-1])
        np.maximum.at(violation, self._entry_owner, np.maximum(options.lower - value, value - options.upper))
        nearest = np.lexsort((violation, self._owner))[options.first[:-1]]
        return Choice(x, nearest, float(hull.cost @ x + hull.offset))

    def point(self, choice: Choice) -> Floats:
        """Of the MILP, with 0 in the columns that the LP lacks."""
        z = np.zeros(self.form.width)
        z[self.form.columns] = choice.x
        for each, disjunct in zip(self.form.disjunctions, choice.disjuncts - self._options.first[:-1], strict=True):
            z[each.switches] = each.assignments[disjunct]
        return z

    def stars(self, share: float) -> Mask:
        """All disjunctions of one variable, then of another, until that share is reached: whole units or jobs."""
        reach, count = self._disjunctions_of, len(self.form.disjunctions)
        turn = 1 + self._rng.random(count)
        np.minimum.at(turn, reach.indices, np.repeat(self._rng.random(reach.shape[0]), np.diff(reach.indptr)))
        return np.asarray(turn <= np.sort(turn)[min(count - 1, int(share * count))])

    def solve_whole(self, cutoff: float, nodes: int) -> tuple[Choice | None, bool]:
        """The best choice found, and whether the search finished. Each call branches somewhat differently."""
        walk = self._walk
        walk.chosen[:], walk.banned[:] = OPEN, False
        walk.impact[:] *= self._rng.lognormal(sigma=0.3, size=len(walk.impact))
        return self._explore(cutoff, nodes)

    def solve_near(self, centre: Choice, free: Mask, cutoff: float, nodes: int) -> tuple[Choice | None, bool]:
        """The disjunctions that are not free keep the centre's disjunct, and a random free one must give it up."""
        walk = self._walk
        walk.chosen[:], walk.banned[:] = np.where(free, OPEN, centre.disjuncts), False
        if (movable := free & (np.diff(self._options.first) > 1)).any():
            walk.banned[self._rng.choice(centre.disjuncts[movable])] = True
        walk.impact[:] *= _MEMORY
        walk.trials[:] *= _MEMORY
        return self._explore(cutoff, nodes)

    def _explore(self, cutoff: float, nodes: int) -> tuple[Choice | None, bool]:
        limit = (cutoff - self.form.hull.offset) / self._scale
        best, left = tree.explore(self._lp, self._at, self._options, self._walk, self._stack, limit, nodes)
        return self.choice_at(self._walk.best.copy()) if best < np.inf else None, left > 0


def _disjuncts(form: DisjunctiveForm) -> Disjuncts:
    """A disjunct lists only the sides that are tighter than the hull's."""
    hull, rows = form.hull, form.hull.rows
    entries = [
        (hull.width + each.rows[tighter], lower[tighter], upper[tighter])
        for each in form.disjunctions
        for lower, upper in zip(each.lower, each.upper, strict=True)
        for tighter in [(lower > rows.lower[each.rows]) | (upper < rows.upper[each.rows])]
    ]
    constraints, lowers, uppers = zip(*entries, strict=True)
    return Disjuncts(
        np.cumsum([0, *(len(each.assignments) for each in form.disjunctions)]),
        np.cumsum([0, *map(len, constraints)]),
        np.concatenate(constraints, dtype=np.int64), np.concatenate(lowers), np.concatenate(uppers),
        np.concatenate([hull.lower, rows.lower]), np.concatenate([hull.upper, rows.upper]),
    )  # fmt: skip


def warm_up() -> None:
    one, column = np.ones(1), np.zeros(1, dtype=np.int64)
    hull = LinearProgram(one, -one, one, Rows.one(column, one), np.zeros(1, dtype=bool))
    either = Disjunction(column, np.zeros((1, 1)), column, np.zeros((1, 1)), np.ones((1, 1)))
    solver = DisjunctiveSolver(DisjunctiveForm(1, column, hull, [either]), np.random.default_rng(0))
    solver.solve_whole(np.inf, 2)
