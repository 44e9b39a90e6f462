"""What one solver process is asked to do."""

from dataclasses import dataclass, replace
from typing import Self

from solvers.pipeline.options import Options
from solvers.processes.channel import Message


@dataclass(frozen=True, kw_only=True)
class SolveRequest:
    path: str
    options: Options
    start: list[float] | None = None
    elapsed: float = 0.0
    """The part of the time limit that has been used already."""
    worker: int = 0

    def to_json(self) -> Message:
        return vars(self) | {"options": vars(self.options) | {"settings": dict(self.options.settings)}}

    @classmethod
    def from_json(cls, data: Message) -> Self:
        return replace(cls(**data), options=Options(**data["options"]))
