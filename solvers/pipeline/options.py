"""What a user asks of a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final, Literal

from solvers.model.errors import InputError

MAX_SEED = 2**31 - 1
MAX_WORKERS = 256
MAX_ALTERNATIVES = 20
AUTO_WORKERS: Final = "auto"
"""As many workers as there are cores and memory for. Whoever starts the processes decides how many that is."""

Workers = int | Literal["auto"]


@dataclass(frozen=True, kw_only=True)
class Options:
    pipeline: str = "auto"
    """A preset, or heuristics joined by commas, each with an optional share of the time: `undercover:1,recipe:3`."""
    time_limit: float = 60.0
    seed: int = 0
    workers: Workers = 1
    settings: Mapping[str, str | float | bool] = field(default_factory=dict)
    """Parameters by name, such as `{"recipe.kmax": 30}`."""
    alternatives: int = 0
    """Up to this many solutions that really differ, the best one included."""
    stall: float | None = None
    """End the search once its best solution has stood for this many seconds."""
    gap: float | None = None
    """End the search once the bound is this near to the objective, as a fraction of the objective."""
    review: bool = True
    """After the search, find a solution's duals, or what keeps the model from having a solution."""

    def __post_init__(self) -> None:
        if not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit must be a positive number of seconds, not {self.time_limit}")
        if not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed must be between 0 and {MAX_SEED}, not {self.seed}")
        if self.workers != AUTO_WORKERS and (isinstance(self.workers, str) or not 1 <= self.workers <= MAX_WORKERS):
            raise InputError(f"the number of workers must be auto or between 1 and {MAX_WORKERS}, not {self.workers!r}")
        if not (isinstance(self.alternatives, int) and 0 <= self.alternatives <= MAX_ALTERNATIVES):
            cause = f"the number of alternatives must be between 0 and {MAX_ALTERNATIVES}, not {self.alternatives}"
            raise InputError(cause)
        if self.stall is not None and not 0 < self.stall < math.inf:
            raise InputError(f"the stall must be a positive number of seconds, not {self.stall}")
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise InputError(f"the gap must be a fraction between 0 and 1, such as 0.01 for 1%, not {self.gap}")

    @property
    def least_workers(self) -> int:
        return 1 if self.workers == AUTO_WORKERS else self.workers
