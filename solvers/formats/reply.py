"""What a program that called a solver is told about the solve. Plain data, which can be sent to another process."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, Self

if TYPE_CHECKING:
    from solvers.formats.results import Result

Termination = Literal["optimal", "locallyOptimal", "feasible", "infeasible", "unbounded", "noSolution"]
"""As Pyomo spells them."""


@dataclass(frozen=True, kw_only=True)
class Reply:
    termination: Termination
    sense: Literal["min", "max"] | None
    objective: float | None
    bound: float | None
    seconds: float
    variable_count: int
    constraint_count: int
    values: dict[str, float] = field(repr=False)
    duals: dict[str, float] = field(repr=False)
    """Like `reduced_costs`, without those that could not be computed."""
    reduced_costs: dict[str, float] = field(repr=False)
    result: str | None = field(default=None, repr=False)
    """The whole result as JSON, for a caller that has asked for it."""

    @classmethod
    def of(cls, result: Result, *, say_optimal: bool = False) -> Self:
        """With `say_optimal`, any solution is called optimal. The bound still tells the truth."""
        return cls(
            termination=_termination(result, say_optimal=say_optimal),
            sense=result.sense,
            objective=result.objective,
            bound=result.bound,
            seconds=result.seconds,
            variable_count=result.variable_count,
            constraint_count=result.constraint_count,
            values=result.variables,
            duals=result.multipliers or _known(result.duals),
            reduced_costs=result.bound_multipliers or _known(result.reduced_costs),
        )

    def without(self, names: Container[str]) -> Self:
        return replace(self, values={name: value for name, value in self.values.items() if name not in names})

    @property
    def has_solution(self) -> bool:
        return self.objective is not None


def _termination(result: Result, *, say_optimal: bool) -> Termination:
    match result.status:
        case "no_solution":
            return "noSolution"
        case "feasible" if say_optimal:
            return "optimal"
        case "feasible" if result.polished:
            return "locallyOptimal"
        case status:
            return status


def _known(values: Mapping[str, float | None] | None) -> dict[str, float]:
    return {name: value for name, value in (values or {}).items() if value is not None}
