"""Fix-and-propagate with one-level backtracking (Berthold and Gleixner, section 4 and step 3 of figure 3)."""

from collections.abc import Generator, Iterator

import numpy as np

from solvers.blocks.covers.conflicts import Conflicts, Fixing
from solvers.blocks.covers.implied_integers import with_implied_integers
from solvers.model.arrays import Floats, Mask
from solvers.propagation.domain import Domain
from solvers.search.clock import Budget
from solvers.search.state import Search

_BETWEEN_PAUSES = 20
_ANALYSES = 20
"""The most conflicts analysed in one pass, since each analysis replays the pass."""


class FixAndPropagate:
    """One pass from the root. With `radius`, a continuous variable keeps that part of its range on each side."""

    def __init__(self, search: Search, reference: Floats, radius: float = 0.0) -> None:
        self._search, self._reference, self._radius = search, reference, radius
        self._conflicts, self._analyses = search.shared(Conflicts), 0
        self.domain = Domain(search.shared(with_implied_integers))
        self.fixings: list[Fixing] = []
        self.failed: int | None = None
        """The variable for which no value was left."""
        self._open = self.domain.feasible and (not search.incumbent or self.domain.cut_off(search.objective))

    @property
    def settled(self) -> Mask:
        """The variables that this pass has dealt with, or that propagation has fixed."""
        n = self._search.problem.n
        chosen = np.isin(np.arange(n), [fixing.variable for fixing in self.fixings])
        return np.asarray(chosen | (self.domain.lower[:n] == self.domain.upper[:n]))

    def fix_all(self, variables: list[int], budget: Budget) -> Generator[None, None, bool]:
        """Returns whether every variable got a value."""
        for count, j in enumerate(variables, start=1):
            if not self._open or budget.exhausted:
                return False
            if not any(self._try(j, value) for value in self._values(j)):
                self.failed, self._open = j, False
            if count % _BETWEEN_PAUSES == 0:
                yield
        return self._open

    def _values(self, j: int) -> Iterator[float]:
        """The reference value, then the alternatives: each rounded, moved into the domain, and given once."""
        lower, upper = float(self.domain.lower[j]), float(self.domain.upper[j])
        x = float(np.clip(self._reference[j], lower, upper))
        step = abs(x) or 1.0
        values = np.array(
            [
                x,
                self._search.incumbent.x[j] if self._search.incumbent else x,
                lower if np.isfinite(lower) else x - step,
                upper if np.isfinite(upper) else x + step,
            ]
        )
        values = np.floor(values + 0.5) if self.domain.integral[j] else values
        return iter(dict.fromkeys(values.clip(lower, upper).tolist()))

    def _try(self, j: int, value: float) -> bool:
        domain, mark = self.domain, self.domain.mark()
        implied = domain.lower[j] == domain.upper[j]
        fixing = Fixing(j, value - (reach := self._reach(j, value)), value + reach)
        consistent = implied or domain.tighten(*fixing)
        if consistent and not self._conflicts.excludes(domain, j):
            self.fixings += [] if implied else [fixing]
            return True
        domain.undo(mark)
        if not consistent and self._analyses < _ANALYSES:
            self._analyses += 1
            self._conflicts.analyse([*self.fixings, fixing])
        return False

    def _reach(self, j: int, value: float) -> float:
        if self.domain.integral[j]:
            return 0.0
        width = float(self._search.domain.upper[j] - self._search.domain.lower[j])
        return self._radius * (width if np.isfinite(width) else max(1.0, abs(value)))
