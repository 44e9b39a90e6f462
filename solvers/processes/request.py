"""What one solver process is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from solvers.pipeline.options import Options
from solvers.processes.channel import Message


@dataclass(frozen=True, kw_only=True)
class SolveRequest:
    path: str
    options: Options
    start: list[float] | None = None
    start_file: str | None = None
    """A solution file, for want of a `start`. It may leave variables out."""
    elapsed: float = 0.0
    """The part of the time limit that has been used already."""
    worker: int = 0
    hung_in: Sequence[str] = ()
    """For each earlier process of this worker that hung, the heuristic whose turn it was."""

    def to_json(self) -> Message:
        return vars(self) | {"options": vars(self.options) | {"settings": dict(self.options.settings)}}

    @classmethod
    def from_json(cls, data: Message) -> Self:
        return replace(cls(**data), options=Options(**data["options"]))
