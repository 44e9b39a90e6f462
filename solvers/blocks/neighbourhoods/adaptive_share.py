"""The size of a neighbourhood, steered by whether its searches finish."""

from dataclasses import dataclass

_LEAST = 1e-4


@dataclass
class AdaptiveShare:
    """The share of the variables that is set free. It grows after a search that finished, and shrinks after one that
    did not, so it settles where `shrinkage / (growth + shrinkage)` of them finish."""

    value: float
    growth: float
    shrinkage: float
    warm_up: bool = False
    """The first steps are longer, for a first value that is only a guess."""
    _steps: int = 0

    def adapt(self, *, finished: bool) -> None:
        self._steps += 1
        factor = 1 + max(self.growth if finished else self.shrinkage, self.warm_up / self._steps)
        self.value = min(max(self.value * factor if finished else self.value / factor, _LEAST), 1.0)
