"""A script's calls of a solver, and which of them gives the run its result."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol, TypeVar

from solvers.formats.supplement import SUFFIX
from solvers.model.errors import InputError
from solvers.model.problem import Sense

MODEL_SUFFIXES = (".nl", ".col", ".row", SUFFIX)

End = Literal["finished", "error", "stopped", "cap", "first_solve"]


@dataclass(frozen=True, kw_only=True)
class SolveCall:
    number: int
    """From 1."""
    path: Path
    """The .nl file, in a folder of its own."""
    file: str
    line: int | None
    """In a notebook, within the cell. None for a model that is solved after the script has ended."""
    cell: int | None
    names: tuple[str, ...]
    """What the script calls the model."""
    solver: str
    variables: int
    constraints: int
    free_variables: int
    free_integers: int
    sense: Sense | None
    """None for a large model, which has yet to be read."""
    time_limit: float
    """The script's own limit for this solve, or what is left of the total time."""
    gap: float | None = None
    """The relative gap at which the script lets this solve end."""
    is_local: bool
    """The script asked for a local solver."""
    fingerprint: str
    """Equal for two calls whose models, with their starting points, are the same."""
    previous_seconds: float | None = None
    """How long the solve before this one took."""

    @property
    def place(self) -> str:
        if self.line is None:
            return f"the end of {self.file}"
        return f"{self.file}, {f'cell {self.cell}, ' if self.cell else ''}line {self.line}"

    def record(self, count: int) -> dict[str, int | str | None]:
        """What a result says of its place among `count` solves."""
        return {"number": self.number, "of": count, "file": self.file, "cell": self.cell, "line": self.line}


@dataclass(frozen=True, kw_only=True)
class ScriptRun:
    calls: tuple[SolveCall, ...]
    """Those that were answered."""
    main: SolveCall | None
    end: End
    error: InputError | None = None
    """What ended the script early. The solves before it stand."""
    warnings: tuple[str, ...] = ()


class Ranked(Protocol):
    @property
    def number(self) -> int: ...
    @property
    def names(self) -> Sequence[str]: ...
    @property
    def free_variables(self) -> int: ...
    @property
    def free_integers(self) -> int: ...


Call = TypeVar("Call", bound=Ranked)


def is_named(call: Ranked, model: str) -> bool:
    return any(name in (*call.names, str(call.number)) for name in (model, model.partition(":")[2]))


def main_solve(calls: Iterable[Call], model: str | None = None) -> Call | None:
    """The one with the most free integers, then the most free variables, then the earliest.

    The solves of `model`, if there are any, come before all others.
    """

    def rank(call: Call) -> tuple[bool, int, int, int]:
        return model is not None and is_named(call, model), call.free_integers, call.free_variables, -call.number

    return max(calls, key=rank, default=None)


def fingerprint(nl: Path) -> str:
    digests = (hashlib.sha256(nl.with_suffix(suffix).read_bytes()).digest() for suffix in MODEL_SUFFIXES)
    return hashlib.sha256(b"".join(digests)).hexdigest()
