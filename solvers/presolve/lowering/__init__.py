"""Rewrites discrete operators, ordered sets and complementarity as integer variables and smooth rows.

The result is a relaxation: every solution of the original extends to one of it with the same objective. It has more
only on the edges of strict inequalities, and `recover` steers clear of those.
"""

from dataclasses import dataclass

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.presolve.lowering.edges import Edges
from solvers.presolve.lowering.exclusions import candidate_rows, exclusive_rows
from solvers.presolve.lowering.node_analysis import NodeAnalysis
from solvers.presolve.lowering.reformulation import Reformulation, restricted_to
from solvers.presolve.lowering.rewriting import Rewriting, is_kink
from solvers.presolve.lowering.sets import with_integral_members
from solvers.propagation.domain import Domain

__all__ = ["Lowered", "lower"]


@dataclass(frozen=True, eq=False)
class Lowered:
    """The first variables of `problem` are those of the original."""

    problem: Problem
    _definitions: Problem | None = None
    _edges: Edges | None = None

    def extend(self, x: Floats) -> Floats:
        """A point of the original, with the true values of the new variables."""
        if (definitions := self._definitions) is None:
            return x
        z = np.append(x, np.zeros(definitions.m))
        new = slice(len(x), None)
        # Definitions use one another, so each pass settles one more level of nesting.
        for _ in range(definitions.m):
            values = np.nan_to_num(definitions.rows.matrix @ definitions.graph.evaluate(z))
            values = values.clip(definitions.lower[new], definitions.upper[new])
            if np.array_equal(values, z[new]):
                break
            z[new] = values
        return z

    def recover(self, z: Floats) -> Floats:
        """The point of the original that a point of `problem` stands for. It still has to be checked."""
        if self._definitions is None:
            return z
        return (self._edges.settle(z) if self._edges else z)[: self.problem.n - self._definitions.m]


def lower(problem: Problem) -> Lowered:
    has_to = problem.graph.is_discrete or problem.ordered_sets or problem.complementarities
    magnitudes = np.flatnonzero(problem.graph.op == Op.ABS).tolist()
    if not (has_to or magnitudes or candidate_rows(problem).any()):
        return Lowered(problem)
    problem = with_integral_members(problem)
    analysis = NodeAnalysis(problem, *_implied_bounds(problem))
    exclusive = exclusive_rows(problem, *np.array(analysis.ranges, dtype=np.float64).reshape(-1, 2).T)
    if not (has_to or exclusive or any(is_kink(analysis, index) for index in magnitudes)):
        return Lowered(problem)
    reformulation = Reformulation()
    parts = Rewriting(problem, analysis, reformulation, exclusive).run()
    strict = np.array([edge.strict for edge in reformulation.edges], dtype=bool)
    return Lowered(parts.problem, parts.definitions, Edges(parts.edges, strict) if reformulation.edges else None)


def _implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The variables' bounds as the smooth rows tighten them. These give big-M rows where the user gave no bounds."""
    graph = problem.graph
    discrete = graph.op >= Op.MIN
    for layer in graph.layers:
        inherited = [discrete[each] for each in layer.operands]
        discrete[layer.nodes] |= (
            np.any(inherited, axis=0) if layer.weights is None else abs(layer.weights) @ discrete > 0
        )
    smooth = np.flatnonzero(abs(problem.rows.matrix) @ discrete == 0)
    domain = Domain(restricted_to(problem, smooth, np.zeros(graph.size)))
    return (domain.lower[: problem.n], domain.upper[: problem.n]) if domain.feasible else (problem.lower, problem.upper)
