"""What a heuristic is."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from solvers.search.clock import Budget
from solvers.search.state import Search

Steps: TypeAlias = Iterator[None]
"""A heuristic is a generator that yields wherever it can pause. Others may run there and change the incumbent."""


class DoesNotApplyError(Exception):
    """The problem lacks what a heuristic works on. That is not the same as finding nothing. The text says why."""


@dataclass(frozen=True)
class Heuristic:
    name: str
    run: Callable[[Search, Budget, Any], Steps]
    params: type
    """A frozen dataclass whose fields are made by `parameter`."""
    needs_incumbent: bool = False

    @property
    def summary(self) -> str:
        """The first line of the docstring of the heuristic's file."""
        return (inspect.getdoc(inspect.getmodule(self.run)) or "").partition("\n")[0]
