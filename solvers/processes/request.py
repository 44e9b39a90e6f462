"""What one solver process is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from solvers.pipeline.options import Options
from solvers.processes.channel import Message
from solvers.search.events import Status


@dataclass(frozen=True, kw_only=True)
class _Request:
    path: str
    options: Options
    worker: int = 0

    def to_json(self) -> Message:
        return vars(self) | {"options": vars(self.options) | {"settings": dict(self.options.settings)}}

    @classmethod
    def from_json(cls, data: Message) -> Self:
        return replace(cls(**data), options=Options(**data["options"]))


@dataclass(frozen=True, kw_only=True)
class SolveRequest(_Request):
    start: list[float] | None = None
    start_file: str | None = None
    """A solution file, for want of a `start`. It may leave variables out."""
    elapsed: float = 0.0
    """The part of the time limit that has been used already."""
    hung_in: Sequence[str] = ()
    """For each earlier process of this worker that hung, the heuristic whose turn it was."""


@dataclass(frozen=True, kw_only=True)
class ReviewRequest(_Request):
    """It may follow a SolveRequest. The seconds are those of an `Allowance`."""

    status: Status
    point: list[float] | None
    """The best solution, or else the nearest point."""
    searched: float
    gained: float
    left: float
    overtime: float
