"""What there is to know about a model before solving it. inspector.py finds it out."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from solvers.model.problem import Sense


@dataclass(frozen=True)
class Sparsity:
    """Where the variables (columns) occur in the constraints (rows), summed over the cells of a small grid."""

    height: int
    width: int
    cells: list[tuple[int, int, int, int]]
    """The row and column of each cell that is not empty, its entries, and how many of those are nonlinear."""


@dataclass(frozen=True, kw_only=True)
class Inspection:
    sense: Sense
    model_class: str
    """LP, QP, QCQP or NLP, after MI if some variables are integer."""
    variables: int
    binaries: int
    integers: int
    """Besides the binaries."""
    nonlinear_variables: int
    constraints: int
    equalities: int
    nonlinear_constraints: int
    ordered_sets: int
    complementarities: int
    nonzeros: int
    operators: dict[str, int]
    """How many distinct subexpressions apply each nonlinear operator."""
    convex: bool
    """Whether the continuous relaxation is proved convex. It may be convex without a proof."""
    cover_size: int
    """How many variables must be fixed to leave a linear problem."""
    cover_is_minimum: bool
    sparsity: Sparsity
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        grid = data["sparsity"]
        sparsity = Sparsity(grid["height"], grid["width"], [tuple(cell) for cell in grid["cells"]])
        return replace(cls(**data), sparsity=sparsity)
