"""Cooling schedules, whose temperatures are measured on the model."""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from solvers.model.arrays import Floats

FELT = 0.05
"""A move goes uphill if it rises by more than this many temperatures. Less may be a rounding error."""

_PAUSE = 2e7
"""The effort between two chances to pause."""
_STAGES = 40
_TRIAL_RATE = 0.8
_TRIAL_STAGES = 70
_NEARLY_FROZEN = 0.003


class Walk(Protocol):
    x: Floats
    best: Floats
    """The best feasible point since `move_to`."""
    effort: float
    """Of one move: roughly its nanoseconds."""

    @property
    def best_objective(self) -> float:
        """Infinite while there is no such point."""

    def move_to(self, x: Floats) -> None: ...

    def walk(self, temperature: float, moves: int) -> float:
        """Returns the share of moves that went uphill."""


class Trial(NamedTuple):
    """The share of moves that went uphill at each temperature of a quick cooling."""

    temperatures: Floats
    uphill: Floats

    def temperature_at(self, melt: float) -> float:
        """The coldest at which uphill moves were this frequent, relative to their most."""
        return float(self.temperatures[np.flatnonzero(self.uphill >= melt * self.uphill.max())[-1]])

    @property
    def freezing_point(self) -> float:
        """A slow cooling still gains somewhat below where a quick one has frozen."""
        return 0.7 * self.temperature_at(_NEARLY_FROZEN)


def trial(walk: Walk, hottest: float, moves: int, record: Callable[[], None]) -> Generator[None, None, Trial]:
    """Cool with this many moves at each temperature, until the walk is frozen. `record` precedes each pause."""
    temperatures, uphill = hottest * _TRIAL_RATE ** np.arange(_TRIAL_STAGES), []
    for temperature in temperatures:
        shares = []
        for part in _parts(walk, moves):
            shares.append(walk.walk(temperature, part))
            record()
            yield
        uphill.append(np.mean(shares))
        if max(uphill[-4:]) < _NEARLY_FROZEN * max(uphill):
            break
    return Trial(temperatures[: len(uphill)], np.array(uphill))


def cool(walk: Walk, hot: float, cold: float, moves: int, record: Callable[[], None]) -> Iterator[None]:
    """Geometrically, in about this many moves. A short quench ends it."""
    stages = max(_STAGES, len(_parts(walk, moves)))
    for temperature in [*np.geomspace(hot, cold, stages), cold / 2, cold / 20]:
        walk.walk(temperature, math.ceil(moves / stages))
        record()
        yield


def _parts(walk: Walk, moves: int) -> list[int]:
    count = math.ceil(moves * walk.effort / _PAUSE)
    return [math.ceil(moves / count)] * count
