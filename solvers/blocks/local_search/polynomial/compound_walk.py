"""A Metropolis walk by compound moves, on a program with rows."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.blocks.local_search.lists import Lists
from solvers.blocks.local_search.polynomial import metropolis
from solvers.blocks.local_search.polynomial.expansion import Polynomials
from solvers.blocks.local_search.polynomial.metropolis import BEST, OBJECTIVE, PACE, VIOLATED
from solvers.blocks.local_search.polynomial.moves import Move, Pairs, SoftRows, Variables
from solvers.blocks.local_search.polynomial.program import SLACK, Program
from solvers.blocks.local_search.polynomial.relations import find_relations
from solvers.model.arrays import Floats, Mask, Sparse
from solvers.model.rows import entry_rows

_SMALL_MATRIX = 4_000_000


class CompoundWalk:
    """The rows of transitivity always hold. The others are mended by ejection chains, or else paid for."""

    def __init__(self, program: Program, seed: int) -> None:
        self._relations, implied = find_relations(program)
        self._program = soft = _as_the_kernel_sees_it(program, ~implied)
        n, m = soft.n, soft.m
        self._rng = np.random.default_rng(seed)
        self._random, self._pairs = np.array([seed]), Pairs.of(self._relations, n)
        self.x, self.best = np.zeros(n), np.zeros(n)
        self._variables = Variables(self.x, soft.lower, soft.upper, np.zeros(n), Lists.of(soft.rows.linear.T))
        links = soft.rows.linear.multiply(soft.linear_rows[:, np.newaxis]).multiply(~self._pairs.members).tocsr()
        links.eliminate_zeros()
        weights = 2 * program.typical_gain * _plain_weights(soft)
        self._rows = SoftRows(np.zeros(m), soft.row_lower, soft.row_upper, weights.copy(), Lists.of(links))
        self._quadratic, self._monomials, self._peaks = _quadratic(soft), _monomials(soft.rows), _peaks(soft)
        self._penalties = metropolis.Penalties(
            Lists.of(soft.incidence), weights, np.zeros(m, dtype=np.int64), 50 + (n + m) // 8
        )
        self._move = Move.with_room(n, m)
        self._progress = metropolis.Progress(
            np.zeros(3), np.zeros(4, dtype=np.int64), self.best, np.zeros(n, dtype=np.int64), np.zeros(n, dtype=bool)
        )
        self.effort = self._effort(links)

    def move_to(self, x: Floats) -> None:
        """Or near to it, if it is not transitive."""
        self.x[:] = x
        for relation in self._relations:
            relation.mend(self.x)
        program, rows, progress = self._program, self._rows, self._progress
        self.best[:], self._variables.gains[:] = self.x, program.gains(self.x)
        rows.activity[:], self._monomials.zeros[:] = program.rows(self.x), program.rows.zeros(self.x)
        progress.counts[:], progress.is_changed[:] = 0, False
        progress.counts[VIOLATED] = np.sum(np.maximum(rows.lower - rows.activity, rows.activity - rows.upper) > SLACK)
        progress.totals[OBJECTIVE], rows.weight[:] = program.objective(self.x), self._penalties.plain_weight
        # Quick weights find a first solution soonest. Which pace finds the best one depends on the model.
        progress.totals[PACE] = 1.0 if progress.counts[VIOLATED] else 1.5 * 0.05 ** self._rng.random()
        progress.totals[BEST] = math.inf if progress.counts[VIOLATED] else progress.totals[OBJECTIVE]

    @property
    def best_objective(self) -> float:
        return float(self._progress.totals[BEST])

    def walk(self, temperature: float, moves: int) -> float:
        return metropolis.anneal(
            self._variables, self._rows, self._pairs, self._quadratic, self._monomials, self._peaks, self._penalties,
            self._move, self._progress, self._random, temperature, moves,
        )  # fmt: skip

    def _effort(self, links: Sparse) -> float:
        program = self._program
        steps = 4 + max((len(relation.variable) / 3 for relation in self._relations), default=0)
        entries = program.hessian.nnz / 4 + 2 * program.rows.factors.nnz + 10 * program.rows.linear.nnz
        scanned = np.minimum(np.diff(links.indptr), 64.0) @ (10 + np.diff(links.indptr) / 16) * links.nnz / program.n
        return float(100 + steps * (entries / program.n + scanned / max(program.m, 1) / 4))


def _as_the_kernel_sees_it(program: Program, kept: Mask) -> Program:
    """With the kept rows only, the objective's higher terms as one more peak, and each monomial in a single row."""
    rows, rest = program.rows, program.rest
    added = int(rest.weights.nnz > 0)
    weights = sparse.block_diag([rows.weights[kept], rest.weights[:added]], format="csr")
    factors = sparse.vstack([rows.factors, rest.factors], format="csr")[weights.indices]
    weights = sparse.csr_array((weights.data, np.arange(weights.nnz), weights.indptr), (weights.shape[0], weights.nnz))
    linear = sparse.vstack([rows.linear[kept], sparse.csr_array((added, program.n))], format="csr")
    return replace(
        program,
        rest=replace(rest, factors=rest.factors[:0], weights=rest.weights[:, :0]),
        rows=Polynomials(np.append(rows.constant[kept], [0.0] * added), linear, factors, weights),
        row_lower=np.append(program.row_lower[kept], [-np.inf] * added),
        row_upper=np.append(program.row_upper[kept], [np.inf] * added),
        peak=np.append(program.peak[kept], np.full(added, len(program.floor))),
        floor=np.append(program.floor, [-np.inf] * added),
    )


def _plain_weights(program: Program) -> Floats:
    """So that a typical step changes each row's penalty by about 1."""
    rows = program.rows
    size = abs(rows.linear).sum(axis=1) + abs(rows.weights).sum(axis=1)
    return np.asarray(np.maximum(np.diff(program.incidence.indptr), 1) / np.where(size > 0, size, 1.0))


def _quadratic(program: Program) -> metropolis.Quadratic:
    hessian = program.hessian
    is_dense = hessian.nnz and program.n**2 <= max(_SMALL_MATRIX, 4 * hessian.nnz)
    dense = hessian.toarray() if is_dense else np.zeros((0, 0))
    return metropolis.Quadratic(Lists.of(hessian), dense)


def _monomials(rows: Polynomials) -> metropolis.Monomials:
    weighted = sparse.diags_array(rows.weights.data) @ rows.factors
    return metropolis.Monomials(Lists.of(weighted.T), np.zeros(rows.weights.nnz, np.int64), entry_rows(rows.weights))


def _peaks(program: Program) -> metropolis.Peaks:
    rows, count = np.flatnonzero(program.peak >= 0), len(program.floor)
    lists = sparse.csr_array((np.ones(len(rows)), (program.peak[rows], rows)), shape=(count, program.m))
    return metropolis.Peaks(program.peak, Lists.of(lists), program.floor, np.zeros(count, dtype=bool))
