"""What the search asks of a local NLP solver, and what it gets back."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from solvers.model.arrays import Floats, Indices
from solvers.model.rows import Rows


@dataclass(frozen=True, eq=False)
class Objective:
    """`weight * f(x) + linear @ x + squares @ x**2`, where f is the problem's own objective."""

    weight: float
    linear: Floats
    squares: Floats


@dataclass(frozen=True, eq=False)
class Nlp:
    """A continuous restriction of the engine's problem. Variables with equal bounds are fixed."""

    lower: Floats
    upper: Floats
    objective: Objective
    linear: Rows
    """All linear rows to be respected, over the variables: the engine adds none of the problem's."""
    nonlinear: Indices
    """Which of the problem's nonlinear rows to respect, counted among those."""
    nonlinear_lower: Floats
    nonlinear_upper: Floats

    @property
    def size(self) -> int:
        """The free variables and the rows."""
        return int((self.lower < self.upper).sum()) + len(self.nonlinear) + len(self.linear)


@dataclass(frozen=True)
class Effort:
    seconds: float
    iterations: int = 500
    warm: bool = False
    """The start is the solution of a similar NLP, so the solver should stay close to it."""
    barrier: float = 0.0
    """The least barrier parameter. Above 0, the answer lies in the interior. Only interior point engines have it."""
    expect_feasible: bool = False
    """Most subproblems of a search may well be infeasible, and the solver is told to look out for that."""
    regularised: bool = False
    """Perturb the equations in every step. Dependent ones are common in networks, and after integers are fixed."""


class NlpStatus(Enum):
    SOLVED = auto()
    INFEASIBLE = auto()  # locally, which proves nothing
    DIVERGED = auto()
    LIMIT = auto()
    FAILED = auto()


@dataclass(frozen=True, eq=False)
class NlpResult:
    """The last iterate, whatever the status. It may be infeasible."""

    status: NlpStatus
    x: Floats


class NlpEngine(Protocol):
    def solve(self, nlp: Nlp, start: Floats, effort: Effort) -> NlpResult: ...
