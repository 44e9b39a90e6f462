"""What a model's author says about it beyond its mathematics. No search depends on any of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from solvers.model.arrays import Floats

Kind = Literal["variable", "constraint", "expression"]


@dataclass(frozen=True)
class Note:
    """About one component, such as all of `flow[i,j]`, or about the objective."""

    kind: Kind | Literal["objective"]
    name: str
    doc: str = ""
    units: str = ""
    sets: Sequence[str] = ()
    """A name for each dimension of the index. Empty where the set has none."""
    labels: Sequence[Sequence[str]] = ()
    """For each dimension, the members of its set in order. Empty where that is their natural order."""


@dataclass(frozen=True, eq=False)
class Annotations:
    objective_name: str = "objective"
    notes: Sequence[Note] = ()
    """In the order of declaration."""
    expression_names: Sequence[str] = ()
    evaluate: Callable[[Floats], Floats] | None = None
    """The values of the named expressions at a point. NaN where one is undefined."""
    objective_terms: Sequence[tuple[int, float]] = ()
    """The named expressions that the objective adds up, each with its factor."""
