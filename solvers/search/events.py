"""The one stream of typed events that feeds the terminal, the database, the charts and the benchmark.

Objectives and bounds are in the user's sense, and values are those of the user's variables, in file order.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
Reason = Literal["proof", "time_limit", "stall", "gap", "stopped", "exhausted"]
"""Why a search ended. `exhausted`: its heuristics had nothing left to try."""
FindingKind = Literal["duals", "alternatives", "conflict", "relaxation", "weak_bound"]


@dataclass(frozen=True, kw_only=True)
class Event:
    name: ClassVar[str]
    seconds: float
    """Since the solver began to read the model."""
    worker: int = 0

    def to_json(self) -> dict[str, Any]:
        return {"event": self.name} | {each.name: getattr(self, each.name) for each in fields(self)}


@dataclass(frozen=True, kw_only=True)
class Incumbent(Event):
    """A solution that passed the check and is better than all before it."""

    name = "incumbent"
    objective: float
    heuristic: str
    max_violation: float
    """Relative to each row's scale, as the check has it."""
    max_absolute_violation: float | None = None
    """In the model's own units."""
    values: list[float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Rediscovery(Event):
    """A heuristic that does not start from the incumbent has reached its objective again."""

    name = "rediscovery"
    objective: float
    heuristic: str


@dataclass(frozen=True, kw_only=True)
class Nearest(Event):
    """The least-violating point so far, while there is no solution."""

    name = "nearest"
    max_violation: float
    max_absolute_violation: float | None = None
    values: list[float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Bound(Event):
    """A better proven bound on the optimum."""

    name = "bound"
    bound: float


@dataclass(frozen=True, kw_only=True)
class Withdrawal(Event):
    """A point has contradicted a proof. Every bound so far is void, and no other follows. A warning says why."""

    name = "withdrawal"


@dataclass(frozen=True, kw_only=True)
class HeuristicStarted(Event):
    name = "heuristic_started"
    heuristic: str


@dataclass(frozen=True, kw_only=True)
class HeuristicEnded(Event):
    """The end of one turn of a heuristic, with what it did in that turn."""

    name = "heuristic_ended"
    heuristic: str
    began: float
    outcome: str
    solutions: int
    improvements: int


@dataclass(frozen=True, kw_only=True)
class Vns(Event):
    """The size of the neighbourhood that a variable neighbourhood search has turned to."""

    name = "vns"
    heuristic: str
    k: int


@dataclass(frozen=True, kw_only=True)
class Dive(Event):
    """The depth of the node that a dive or a tree search has reached."""

    name = "dive"
    heuristic: str
    depth: int


@dataclass(frozen=True, kw_only=True)
class Log(Event):
    name = "log"
    message: str
    level: Literal["info", "warning"] = "info"


@dataclass(frozen=True, kw_only=True)
class Phase(Event):
    """What the run turns to. Without such an event it is searching. The clock stands while it loads or compiles."""

    name = "phase"
    phase: Literal["loading", "compiling", "searching", "alternatives", "explaining"]


@dataclass(frozen=True, kw_only=True)
class Finding(Event):
    """Something that has been found out about the answer. It replaces any earlier one of its kind."""

    name = "finding"
    kind: FindingKind
    data: dict[str, Any] = field(repr=False)
    """For `Findings.from_json`."""


@dataclass(frozen=True, kw_only=True)
class Finished(Event):
    """The last event of a search."""

    name = "finished"
    status: Status
    objective: float | None
    bound: float | None
    reason: Reason | None = None


Observer = Callable[[Event], None]

_KINDS = {kind.name: kind for kind in Event.__subclasses__()}


def is_same_value(objective: float, other: float) -> bool:
    """Whether they differ by no more than two local solves of one optimum may."""
    return math.isclose(objective, other, rel_tol=1e-6, abs_tol=1e-12)


def times_found_again(best: float | None, rediscovered: Iterable[float]) -> int:
    """From the objectives of a run's Rediscovery events."""
    return 0 if best is None else sum(is_same_value(best, objective) for objective in rediscovered)


def event_from_json(data: Mapping[str, Any]) -> Event:
    return _KINDS[data["event"]](**{key: value for key, value in data.items() if key != "event"})
