"""The LP of the whole convexification, refined by rounds of cuts. It is solved once, by whoever needs it first."""

from collections.abc import Generator

import numpy as np

from solvers.blocks.milp.completion import offer_rounded
from solvers.blocks.nlp.root_nlp import known_relaxed_optimum
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere, root_box
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.pausable_lp import PausableLp
from solvers.model.arrays import Floats
from solvers.search.heuristic import Steps
from solvers.search.state import Search

_ROUNDS = 30
_LEAP = 0.02
"""A round that raises the bound by this share is followed by another, however long they have taken."""
_MOST_TANGENTS = 8
_MANY_OPERATORS = 1000


class RootLp:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.lp: PausableLp | None = None
        self.z: Floats | None = None
        """The latest optimum, over all nodes."""
        self.seconds: float | None = None
        """What its solves took, once they are over."""
        self.steps = self._steps()
        search.exits.callback(self.steps.close)

    @property
    def is_slow(self) -> bool:
        """Whether its first solve takes more than a turn."""
        seconds = self.lp.first_seconds if self.lp else 0.0
        return seconds > self._search.shared(Structure).step_seconds / 2

    def _steps(self) -> Generator[None, None, None]:
        yield from self._refine()
        self.seconds = self.lp.seconds if self.lp else 0.0

    def _refine(self) -> Generator[None, None, None]:
        """Until the bound stalls, or the rounds have taken as long as the first solve and half a step."""
        search = self._search
        outer, structure = search.shared(Convexification), search.shared(Structure)
        if (relaxed := known_relaxed_optimum(search)) and structure.is_tight:
            outer.keep_for_good(outer.support(relaxed.x))
        if structure.is_tight:
            _support_along_diagonal(search)
        if (program := outer.program(everywhere(search))) is None:
            return
        self.lp = lp = PausableLp(program)
        result, bounds = (yield from lp.solving(search.clock.remaining)), [-np.inf] * 3
        allowance = 2 * lp.seconds + structure.step_seconds / 2
        while result.x is not None:
            self.z = result.x
            offer_rounded(search, result.x)
            bounds.append(result.objective)
            size, gain = abs(result.objective), bounds[-1] - bounds[-2]
            is_stalled = bounds[-1] - bounds[-4] < 1e-3 * size or (structure.is_large and gain < 1e-3 * size)
            is_late = len(bounds) > 3 + _ROUNDS or (lp.seconds > allowance and not _LEAP * size < gain < np.inf)
            if is_stalled or is_late or not len(cuts := outer.separate(result.x)):
                outer.settle(result.x)
                break
            yield
            lp.renew_cuts(cuts)
            result = yield from lp.solving(search.clock.remaining)


def tighten_root(search: Search) -> Steps:
    """Go on with the root LP until it is done. The cuts that bind in the end are kept for good."""
    for _ in search.shared(RootLp).steps:
        yield


def _support_along_diagonal(search: Search) -> None:
    """A few operators can afford many tangents from the start, and then few MILP solutions turn out infeasible."""
    outer, problem = search.shared(Convexification), search.problem
    lower, upper = root_box(search)
    bounded = upper - lower < 1e6
    origin, span = np.where(bounded, lower, np.clip(1.0, lower, upper)), np.where(bounded, upper - lower, 0.0)
    most = _MOST_TANGENTS if problem.graph.size - problem.n < _MANY_OPERATORS else 1
    points = min(most, problem.m // max(problem.graph.size - problem.n, 1))
    for share in np.linspace(0, 1, points + 2)[1:-1]:
        outer.keep_for_good(outer.touching(origin + share**1.5 * span))
