"""The one stream of typed events that feeds the terminal, the database, the charts and the benchmark.

Objectives and bounds are in the user's sense, and values are those of the user's variables, in file order.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]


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
class Finished(Event):
    """The last event of a search."""

    name = "finished"
    status: Status
    objective: float | None
    bound: float | None


Observer = Callable[[Event], None]

_KINDS = {kind.name: kind for kind in Event.__subclasses__()}


def event_from_json(data: Mapping[str, Any]) -> Event:
    return _KINDS[data["event"]](**{key: value for key, value in data.items() if key != "event"})
