"""What a user asks of a script, beyond its files."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from solvers.formats.nl.restriction import Bounds
from solvers.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Invocation:
    model: str | None = None
    """`FILE`, `NAME` or `FILE:NAME`. The name is a model's, or a solve's number."""
    objective: str | None = None
    arguments: Sequence[str] = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Values for mutable parameters. The name of an indexed one, without an index, stands for all its entries."""
    bounds: Bounds = field(default_factory=dict)
    """They narrow the model's own."""
    first_solve: bool = False
    """End the script at its first solve, or at the first one of `model`."""
    say_optimal: bool = False
    """Tell the script that any solution is optimal."""
    max_solves: int = 1000
    total_seconds: float = 3600.0
    """For the script and its solves together."""

    def __post_init__(self) -> None:
        if self.max_solves < 1:
            raise InputError(f"the cap on solves must be at least 1, not {self.max_solves}")
        if not 0 < self.total_seconds < math.inf:
            raise InputError(f"the total time must be a positive number of seconds, not {self.total_seconds}")
        if any("\0" in argument for argument in self.arguments):
            raise InputError("a script's argument cannot hold a null character")
        for name, value in self.parameters.items():
            if not math.isfinite(value):
                raise InputError(f"the parameter {name} must be a finite number, not {value}")

    def words(self) -> tuple[list[str], list[str]]:
        """The flags of `incumbent solve` that ask for the same, and the arguments that go after `--`."""
        flags = []
        for flag, name in (("--model", self.model), ("--objective", self.objective)):
            flags += [] if name is None else [flag, name]
        for name, value in self.parameters.items():
            flags += ["--param", f"{name}={_exact(value)}"]
        for name, (lower, upper) in self.bounds.items():
            is_fixed = lower is not None and lower == upper
            span = _exact(lower) if is_fixed else f"{_exact(lower)}:{_exact(upper)}"
            flags += ["--fix" if is_fixed else "--bound", f"{name}={span}"]
        flags += ["--first-solve"] * self.first_solve + ["--say-optimal"] * self.say_optimal
        if self.max_solves != Invocation.max_solves:
            flags += ["--max-solves", str(self.max_solves)]
        if self.total_seconds != Invocation.total_seconds:
            flags += ["--total-time", _exact(self.total_seconds)]
        return flags, list(self.arguments)


def _exact(value: float | None) -> str:
    return "" if value is None else repr(float(value)).removesuffix(".0")
