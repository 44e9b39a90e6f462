"""Fixes variables one after the other, each as near its target as propagation allows."""

from collections.abc import Callable

import numpy as np

from solvers.model.arrays import Floats, Indices
from solvers.propagation.compiled import kernel
from solvers.propagation.domain import Domain
from solvers.propagation.kernels import TRAIL_LENGTH, Network, State, tighten, undo

_BATCH = 500


def fixed_in_turn(domain: Domain, order: Indices, targets: Floats, go_on: Callable[[], bool]) -> Floats:
    """A point near the targets. A variable that fits nowhere is passed over, so the point may violate some rows.

    The domain must have nothing to undo, and is left as it was.
    """
    lower, upper, n = domain.state.lower.copy(), domain.state.upper.copy(), len(targets)
    with domain.scope():
        for first in range(0, len(order), _BATCH):
            _fix(domain.network, domain.state, order[first : first + _BATCH], targets)
            if not go_on():
                break
        x = np.clip(targets, domain.lower[:n], domain.upper[:n])
        domain.state.lower[:], domain.state.upper[:] = lower, upper
    return x


@kernel
def _fix(network: Network, state: State, order: Indices, targets: Floats) -> None:
    for j in order:
        lower, upper = state.lower[j], state.upper[j]
        best, step = min(max(targets[j], lower), upper), 1.0 if network.integral[j] else min((upper - lower) / 2, 1.0)
        for value in (best, best + step, best - step):
            if lower < upper and lower <= value <= upper:
                if tighten(network, state, j, value, value):
                    state.counters[TRAIL_LENGTH] = 0
                    break
                undo(state, 0)
