"""Cooling schedules, whose temperatures are measured on the model."""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from solvers.model.arrays import Floats

_PAUSE = 2e7
"""The effort between two chances to pause."""
_STAGES = 40
_TRIAL_RATE = 0.8
_TRIAL_STAGES = 70
_NEARLY_FROZEN = 0.003
"""A share of the objective's fall from the hottest stage to the coldest."""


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
        """Returns the mean objective."""


class Trial(NamedTuple):
    """The mean objective at each temperature of a quick cooling."""

    temperatures: Floats
    objectives: Floats

    def temperature_at(self, share: float) -> float:
        """The coldest at which this share of the objective's fall was still to come."""
        excess = self.objectives - self.objectives[-1]
        return float(
            self.temperatures[np.flatnonzero(excess >= share * excess.max())[-1]]
            if excess.max() > 0
            else self.temperatures[0]
        )

    @property
    def freezing_point(self) -> float:
        """A slow cooling still gains somewhat below where a quick one has frozen."""
        return 0.5 * self.temperature_at(_NEARLY_FROZEN)


def trial(walk: Walk, hottest: float, moves: int, record: Callable[[], None]) -> Generator[None, None, Trial]:
    """Cool with this many moves at each temperature, until the objective stands still. `record` precedes each pause."""
    temperatures, objectives = hottest * _TRIAL_RATE ** np.arange(_TRIAL_STAGES), []
    for temperature in temperatures:
        means = []
        for part in _parts(walk, moves):
            means.append(walk.walk(temperature, part))
            record()
            yield
        objectives.append(np.mean(means))
        if len(objectives) > 12 and np.ptp(objectives[-5:]) <= 1e-5 * np.ptp(objectives):
            break
    return Trial(temperatures[: len(objectives)], np.array(objectives))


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
