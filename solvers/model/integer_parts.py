"""The part of each expression that integers alone decide: in `x + M * (1 - b)`, that is `M * (1 - b)`."""

import numpy as np

from solvers.model.arrays import Floats, Indices, Mask
from solvers.model.graph import Graph, Layer
from solvers.model.operators import Op


class IntegerParts:
    """Sums keep such parts apart, and so does what only multiplies or selects them. Any other operator has none."""

    def __init__(self, graph: Graph, integer: Mask, roots: Indices) -> None:
        """Only the parts of the `roots` will be asked for."""
        self.whole: Mask = graph.support @ ~integer == 0
        """The nodes that depend on no continuous variable."""
        wanted = np.zeros(graph.size, dtype=bool)
        wanted[roots] = True
        self._steps: list[tuple[Layer, Mask]] = []
        for layer in reversed(graph.layers):
            mixed = wanted[layer.nodes] & ~self.whole[layer.nodes] & self._keeps_parts(layer)
            if mixed.any():
                self._steps.append((layer, mixed))
                if layer.weights is not None:
                    wanted[layer.weights[mixed].indices] = True
                for operand in layer.operands:
                    wanted[operand[mixed]] = True
        self._steps.reverse()

    def _keeps_parts(self, layer: Layer) -> Mask | bool:
        if layer.op is Op.PRODUCT:
            return self.whole[layer.operands[0]] | self.whole[layer.operands[1]]
        return self.whole[layer.operands[1]] if layer.op is Op.QUOTIENT else layer.op in (Op.SUM, Op.IF)

    def of(self, values: Floats) -> Floats:
        """The parts, given the values of all nodes."""
        parts = np.where(self.whole, values, 0.0)
        for layer, mixed in self._steps:
            if layer.weights is not None:
                result = layer.weights @ parts + layer.constants
            else:
                a, b = parts[layer.operands[-2]], parts[layer.operands[-1]]
                if layer.op is Op.IF:
                    result = np.where(values[layer.operands[0]] != 0, a, b)
                else:
                    result = a * b if layer.op is Op.PRODUCT else a / b
            parts[layer.nodes[mixed]] = result[mixed]
        return parts
