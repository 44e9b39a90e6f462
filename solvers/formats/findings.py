"""What a run finds out besides its best solution, as plain data. Objectives are in the user's sense."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

WEAK_GAP = 0.1
"""A gap of this share or more is explained."""

Side = Literal["lower", "upper"]


@dataclass(frozen=True)
class Duals:
    """By how much the objective changes for each unit by which a side or a bound rises, with the integers fixed.

    They hold only near the solution. None where a rise leaves no solution nearby, or where the rate is in doubt.
    """

    objective: float
    """Of the solution that they belong to."""
    constraints: Sequence[float | None] = field(repr=False)
    variables: Sequence[float | None] = field(repr=False)
    """The reduced costs."""
    stationary: bool
    """Whether the solution meets the first-order conditions of a local optimum, with its integers fixed."""
    multipliers: Sequence[float] | None = field(default=None, repr=False)
    """One whole solution of the dual, with the same signs. They are the rates wherever there is only one."""
    bound_multipliers: Sequence[float] | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Point:
    objective: float
    values: Sequence[float] = field(repr=False)


@dataclass(frozen=True)
class Conflict:
    """Constraints and bounds that were proved unable to hold together. Integers stay integers, and binaries binary."""

    constraints: tuple[str, ...]
    bounds: tuple[str, ...]
    """The names of their variables."""
    sides: tuple[Side | Literal["both"], ...]
    """For each of `bounds`."""
    irreducible: bool
    """Whether, for each of them, a point was found that meets all the others."""

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(tuple(data["constraints"]), tuple(data["bounds"]), tuple(data["sides"]), data["irreducible"])


@dataclass(frozen=True)
class Change:
    """A side of a constraint, or a bound, that has to move. All in the model's own units."""

    kind: Literal["constraint", "bound"]
    name: str
    side: Side
    old: float
    new: float
    amount: float


@dataclass(frozen=True)
class Relaxation:
    """Changes that give the model a solution, the largest for its size first."""

    changes: tuple[Change, ...]
    least: bool
    """Whether it is proved that no changes are smaller in sum, each taken relative to the size of its constraint."""
    values: Sequence[float] = field(default=(), repr=False)
    """A solution of the changed model. A Result has it as its nearest point instead."""

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(tuple(Change(**change) for change in data["changes"]), data["least"], data.get("values", ()))


@dataclass(frozen=True, kw_only=True)
class Findings:
    duals: Duals | None = None
    alternatives: tuple[Point, ...] = ()
    """The best first."""
    conflict: Conflict | None = None
    relaxation: Relaxation | None = None
    weak_bound: str | None = None
    """Why the bound is far from the objective."""

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> Self:
        """From the data of the latest `Finding` event of each kind."""
        return cls(
            duals=Duals(**found["duals"]) if "duals" in found else None,
            alternatives=tuple(Point(**point) for point in found.get("alternatives", {}).get("points", ())),
            conflict=Conflict.from_json(found["conflict"]) if "conflict" in found else None,
            relaxation=Relaxation.from_json(found["relaxation"]) if "relaxation" in found else None,
            weak_bound=found.get("weak_bound", {}).get("text"),
        )

    def at(self, objective: float | None, bound: float | None) -> Self:
        """Those that hold for a solution with this objective, or for none."""
        if objective is None:
            return replace(self, duals=None, alternatives=(), weak_bound=None)
        is_theirs = self.duals is not None and math.isclose(self.duals.objective, objective, rel_tol=1e-13)
        return replace(
            self,
            duals=self.duals if is_theirs else None,
            conflict=None,
            relaxation=None,
            weak_bound=self.weak_bound if is_weak(objective, bound) else None,
        )


def is_weak(objective: float, bound: float | None) -> bool:
    return bound is None or abs(objective - bound) > max(WEAK_GAP * abs(objective), 1e-6)
