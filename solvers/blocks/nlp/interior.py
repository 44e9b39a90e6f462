"""Points deep inside the continuous relaxation (Nannicini, Belotti and Liberti, section 5)."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.blocks.nlp.engine_choice import ENGINES, FASTEST
from solvers.engines.nlp import Effort, Nlp, Objective
from solvers.model.arrays import Floats
from solvers.model.derivatives import Derivatives
from solvers.model.graph import Graph
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.search.clock import Budget
from solvers.search.state import Search

_AMPLE = 100.0
"""No more slack than this is sought, so that an unbounded region has a deepest point."""


class MaxSlack:
    """Problem (5) without integrality: minimise t subject to g(x) <= t for each inequality. Equations stay."""

    def __init__(self, search: Search) -> None:
        problem = _max_slack_problem(search.problem)
        self._engine = ENGINES["cyipopt" if search.engine == FASTEST else search.engine](Derivatives(problem))
        linear, curved, zeros = problem.rows[~problem.nonlinear_rows], problem.nonlinear_rows, np.zeros(problem.n)
        self._nlp = Nlp(
            problem.lower,
            problem.upper,
            Objective(1.0, zeros, zeros),
            replace(linear, matrix=linear.matrix[:, : problem.n]),
            np.arange(np.count_nonzero(curved)),
            problem.rows.lower[curved],
            problem.rows.upper[curved],
        )

    def local_optimum(self, start: Floats, budget: Budget) -> Floats:
        """Where the NLP solver ends. That may be outside the relaxation, and is still a point to round."""
        x = self._engine.solve(self._nlp, np.append(0.0, start), Effort(budget.remaining)).x[1:]
        return np.where(np.isfinite(x), x, start)


def _max_slack_problem(problem: Problem) -> Problem:
    """Its first variable is t, so that every node of the problem moves up by one."""
    rows, graph = problem.rows, problem.graph
    equal = rows.lower == rows.upper
    below, above = rows[np.isfinite(rows.upper) & ~equal], rows[np.isfinite(rows.lower) & ~equal]
    parts = [
        _with_first_column(rows[equal], 0.0),
        _with_first_column(replace(below, lower=np.full(len(below), -np.inf)), -1.0),
        _with_first_column(replace(above, upper=np.full(len(above), np.inf)), 1.0),
    ]
    stacked = Rows.stack(parts, graph.size + 1)
    return Problem(
        graph=Graph(
            n=graph.n + 1,
            op=np.append(Op.VARIABLE, graph.op),
            first=np.append(0, graph.first),
            child=graph.child + 1,
            weight=graph.weight,
            constant=np.append(0.0, graph.constant),
        ),
        lower=np.append(-_AMPLE, problem.lower),
        upper=np.append(np.inf, problem.upper),
        integer=np.append(False, problem.integer),
        rows=stacked,
        cost=np.append(1.0, np.zeros(graph.size)),
        offset=0.0,
        sense="min",
        start=np.append(np.nan, problem.start),
        variable_names=("t", *problem.variable_names),
        row_names=("",) * len(stacked),
    )


def _with_first_column(rows: Rows, coefficient: float) -> Rows:
    column = sparse.csr_array(np.full((len(rows), 1), coefficient))
    return replace(rows, matrix=sparse.hstack([column, rows.matrix], format="csr"))
