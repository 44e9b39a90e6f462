"""The factorable relaxation: linear rows over all nodes that hold wherever the nodes have their true values."""

from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.model.arrays import Floats, Mask
from solvers.model.operators import Op
from solvers.model.problem import Problem
from solvers.model.rows import Rows
from solvers.presolve.substitution import flattening
from solvers.propagation.nodes import Nodes, evaluate, integral_nodes
from solvers.relaxation.convexity import Convexity
from solvers.relaxation.gradient_cuts import Pieces, write_gradient_cuts
from solvers.relaxation.operator_rows import MOST_ROWS, write_envelopes, write_refinements
from solvers.relaxation.row_buffer import RowBuffer, Site

VIOLATION = 1e-6
"""The least violation that is worth a cut."""
_NUDGE = 1e-7


class Relaxation:
    """Each method takes bounds on all nodes, within those of the problem's Domain. Its rows hold in that box."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.nodes = Nodes.of(problem.graph)
        self.integral = integral_nodes(problem.graph, problem.integer)
        self._operators = int(np.count_nonzero(problem.graph.op > Op.SUM))
        self._zeros = np.zeros(problem.graph.size)

    @cached_property
    def convexity(self) -> Convexity:
        return Convexity(self.problem)

    @property
    def upper_convex(self) -> Mask:
        return self.convexity.upper_convex

    @property
    def lower_convex(self) -> Mask:
        return self.convexity.lower_convex

    @property
    def objective_convex(self) -> bool:
        return self.convexity.objective_convex

    @cached_property
    def definitions(self) -> Rows:
        """The equations that define the sums."""
        graph = self.problem.graph
        sums = np.flatnonzero(graph.op == Op.SUM)
        matrix = (sparse.eye_array(graph.size, format="csr") - flattening(graph))[sums]
        return Rows(matrix, graph.constant[sums], graph.constant[sums])

    def rows(self, lower: Floats, upper: Floats) -> Rows:
        """The definitions of the sums and the envelopes of the other nodes. The problem's own rows are not included."""
        buffer = RowBuffer.with_room(*self.envelope_room)
        self.write_envelopes(buffer, lower, upper)
        return Rows.stack([self.definitions, buffer.rows(len(lower))], len(lower))

    def cuts(self, z: Floats, lower: Floats, upper: Floats) -> Rows:
        """Rows that cut off z, a point over all nodes."""
        buffer = RowBuffer.with_room(*self.cut_room)
        self.write_cuts(buffer, Site(lower, upper, np.ascontiguousarray(z), VIOLATION))
        return buffer.rows(len(lower))

    def supports(self, x: Floats, lower: Floats, upper: Floats) -> Rows:
        """The rows that touch the graph of the functions at a point of the variables."""
        z = self.values(x[: self.problem.n], lower, upper)
        buffer = RowBuffer.with_room(*self.cut_room)
        self.write_cuts(buffer, Site(lower, upper, z, -VIOLATION))
        return buffer.rows(len(lower))

    def values(self, x: Floats, lower: Floats, upper: Floats) -> Floats:
        """The value of every node at the point of the box that is nearest to x."""
        z = np.empty(len(lower))
        np.minimum(np.maximum(x, lower[: len(x)]), upper[: len(x)], out=z[: len(x)])
        evaluate(self.nodes, z)
        return z

    @property
    def envelope_room(self) -> tuple[int, int]:
        """The rows and entries that `write_envelopes` may need."""
        return MOST_ROWS * self._operators, 3 * MOST_ROWS * self._operators

    @property
    def cut_room(self) -> tuple[int, int]:
        pieces = self._pieces
        return 2 * self._operators + len(pieces.first), 6 * self._operators + len(pieces.node) + len(pieces.below)

    def write_envelopes(self, buffer: RowBuffer, lower: Floats, upper: Floats) -> None:
        write_envelopes(self.nodes, self.integral, Site(lower, upper, self._zeros, -np.inf), buffer)

    def write_cuts(self, buffer: RowBuffer, site: Site) -> None:
        write_refinements(self.nodes, self.integral, site, buffer)
        if len(self._pieces.node):
            n = self.problem.n
            # Roots, norms and entropies have no gradient at 0, which is often on the boundary.
            inset = _NUDGE * np.minimum(site.upper - site.lower, 1.0)
            values = self.values(site.z[:n], site.lower + inset, site.upper - inset)
            write_gradient_cuts(self.nodes, self._pieces, values, self._zeros, site, buffer)

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces.of(self.problem.graph, self.convexity.pieces)
