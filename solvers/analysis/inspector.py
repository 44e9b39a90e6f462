"""Inspects a model. This uses the compiled kernels and HiGHS, so it runs in a solver process."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from solvers.analysis.inspection import Inspection, Sparsity
from solvers.blocks.covers.cover import minimum_cover
from solvers.model.arrays import Mask, Sparse
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.presolve.lowering import lower
from solvers.propagation.domain import Domain
from solvers.relaxation.convexity import Convexity

_GRID = 64
_COVER_SECONDS = 3.0
_NAMED = 5
_WIDE_RANGE = 1e9
"""Coefficients further apart than this in one row leave too few digits for a tolerance of 1e-6."""
_HUGE = 1e9
_BEYOND_QUADRATIC = 3


def inspect_problem(problem: Problem) -> Inspection:
    smooth = lower(problem).problem
    cover = minimum_cover(problem, seconds=_COVER_SECONDS)
    operators = Counter(Op(op).name.lower().replace("_", " ") for op in problem.graph.op[problem.graph.op > Op.SUM])
    return Inspection(
        sense=problem.sense,
        model_class="MI" * bool(problem.integer.any()) + _continuous_class(problem),
        variables=problem.n,
        binaries=int(problem.binary.sum()),
        integers=int((problem.integer & ~problem.binary).sum()),
        nonlinear_variables=int(problem.nonlinear_variables.sum()),
        constraints=problem.m,
        equalities=int((problem.rows.lower == problem.rows.upper).sum()),
        nonlinear_constraints=int((_nonlinear_incidence(problem).sum(axis=1) > 0).sum()),
        ordered_sets=len(problem.ordered_sets),
        complementarities=len(problem.complementarities),
        nonzeros=int(problem.incidence.nnz),
        operators=dict(operators.most_common()),
        # A binary that lowering has added stands for a disjunction, which the user's relaxation still has.
        convex=bool(smooth.integer.sum() == problem.integer.sum()) and Convexity(smooth).is_convex,
        cover_size=cover.size,
        cover_is_minimum=cover.is_minimum,
        sparsity=_sparsity(problem),
        warnings=[*_domain_warnings(problem, Domain(smooth)), *_scaling_warnings(problem)],
    )


def _continuous_class(problem: Problem) -> str:
    degrees = np.array(_degrees(problem.graph))
    in_rows = degrees[problem.rows.matrix.indices].max(initial=0)
    in_objective = degrees[problem.cost != 0].max(initial=0)
    if max(in_rows, in_objective) >= _BEYOND_QUADRATIC:
        return "NLP"
    return "QCQP" if in_rows == 2 else "QP" if in_objective == 2 else "LP"


def _degrees(graph: Graph) -> list[int]:
    degrees = [1] * graph.n
    for node in range(graph.n, graph.size):
        below, op = [degrees[child] for child in graph.children(node)], graph.op[node]
        if op == Op.SUM:
            degrees.append(max(below, default=0))
        elif op == Op.PRODUCT:
            degrees.append(min(sum(below), _BEYOND_QUADRATIC))
        elif op == Op.POWER and graph.constant[node] == 2:
            degrees.append(min(2 * below[0], _BEYOND_QUADRATIC))
        else:
            degrees.append(_BEYOND_QUADRATIC)
    return degrees


def _nonlinear_incidence(problem: Problem) -> Sparse:
    n = problem.n
    return abs(problem.rows.matrix[:, n:]) @ problem.graph.support[n:] > 0


def _sparsity(problem: Problem) -> Sparsity:
    height, width = min(problem.m, _GRID), min(problem.n, _GRID)
    counts = np.zeros((2, height, width), dtype=np.int64)
    for grid, marks in zip(counts, (problem.incidence, _nonlinear_incidence(problem)), strict=True):
        rows, columns = (index.astype(np.int64) for index in marks.nonzero())
        np.add.at(grid, (rows * height // max(problem.m, 1), columns * width // max(problem.n, 1)), 1)
    cells = [(i, j, int(counts[0, i, j]), int(counts[1, i, j])) for i, j in np.argwhere(counts[0]).tolist()]
    return Sparsity(height, width, cells)


def _domain_warnings(problem: Problem, domain: Domain) -> Iterator[str]:
    if not domain.feasible:
        yield "The constraints contradict one another: bound tightening finds no feasible point."
        return
    unbounded = ~np.isfinite(domain.upper[: problem.n] - domain.lower[: problem.n])
    if (culprits := unbounded & problem.nonlinear_variables).any():
        yield (
            f"Unbounded variables in nonlinear terms: {_some(problem.variable_names, culprits)}. The constraints "
            "imply no finite range either. Bounds on them help both the search and the proof of optimality."
        )


def _scaling_warnings(problem: Problem) -> Iterator[str]:
    entries = problem.rows.matrix.tocoo()
    # A row's constant term is stored as a coefficient, but does not scale anything.
    varying = (np.diff(problem.graph.support.indptr) > 0)[entries.col] & (entries.data != 0)
    largest, smallest = np.zeros(problem.m), np.full(problem.m, np.inf)
    np.maximum.at(largest, entries.row[varying], np.abs(entries.data[varying]))
    np.minimum.at(smallest, entries.row[varying], np.abs(entries.data[varying]))
    if (culprits := (largest >= _WIDE_RANGE * smallest) | (largest >= _HUGE)).any():
        yield (
            f"Badly scaled constraints: {_some(problem.row_names, culprits)}. Each has a coefficient of {_HUGE:.0e} "
            f"or more, or two that differ by a factor of {_WIDE_RANGE:.0e}. Other units or a smaller big-M may help."
        )
    bounds = np.abs([problem.lower, problem.upper])
    if (culprits := (np.isfinite(bounds) & (bounds >= _HUGE)).any(axis=0) & problem.nonlinear_variables).any():
        yield (
            f"Bounds of {_HUGE:.0e} or more on variables in nonlinear terms: "
            f"{_some(problem.variable_names, culprits)}. They make the relaxation weak and badly scaled."
        )


def _some(names: Sequence[str], chosen: Mask) -> str:
    indices = np.flatnonzero(chosen)
    rest = f" and {len(indices) - _NAMED:,} more" if len(indices) > _NAMED else ""
    return ", ".join(names[index] for index in indices[:_NAMED]) + rest
