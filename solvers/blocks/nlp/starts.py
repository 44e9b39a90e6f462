"""Points for a local solver to start from."""

import numpy as np

from solvers.blocks.nlp.tangent import derivatives
from solvers.blocks.subproblems.region import Region, root_box
from solvers.engines.nlp import Nlp
from solvers.model.arrays import Floats
from solvers.search.state import Search

_OVERFLOWING = 1e40
_ATTEMPTS = 60


def starting_point(search: Search) -> Floats:
    """The user's values; elsewhere the middle of a moderate range, or else 1 or the nearest bound to it."""
    lower, upper = root_box(search)
    with np.errstate(invalid="ignore"):
        guess = np.where(upper - lower < 1e4, (lower + upper) / 2, np.clip(1.0, lower, upper))
    return np.where(np.isnan(search.start), guess, search.start)


def random_point(search: Search, region: Region | None = None, reach: float = 100.0) -> Floats:
    """Uniform in the box, where a missing bound lies `reach` beyond the other or beyond 0."""
    lower, upper = root_box(search)
    if region is not None:
        lower, upper = np.maximum(lower, region.lower), np.minimum(upper, region.upper)
    anchor = np.clip(0.0, lower, upper)
    low, high = np.where(lower > -1e7, lower, anchor - reach), np.where(upper < 1e7, upper, anchor + reach)
    return np.asarray(low + search.rng.random(len(low)) * (high - low))


def usable_start(search: Search, nlp: Nlp, x: Floats, *, warm: bool = False) -> Floats:
    """A solver cannot leave a start where something is undefined, and near an overflow Ipopt can loop for ever."""
    x = np.clip(x, nlp.lower, nlp.upper)
    for attempt in range(_ATTEMPTS):
        inside = _pushed_inside(nlp, x, 1e-4 if warm else 1e-2)
        largest = np.abs(np.concatenate(search.shared(derivatives).values(inside))).max()
        if largest < _OVERFLOWING:
            break
        if not np.isnan(search.problem.graph.evaluate(inside)).any() or (largest == np.inf and attempt % 2):
            x = np.clip(x / 4, nlp.lower, nlp.upper)
        else:
            x = _redrawn(search, nlp, inside) if attempt else _into_domains(search, nlp, x)
    return x


def _pushed_inside(nlp: Nlp, x: Floats, push: float) -> Floats:
    """Where Ipopt really begins."""
    low, high = (np.clip(np.abs(side), 1.0, 1e20) for side in (nlp.lower, nlp.upper))
    width = nlp.upper - nlp.lower
    return np.clip(x, nlp.lower + push * np.minimum(low, width), nlp.upper - push * np.minimum(high, width))


def _into_domains(search: Search, nlp: Nlp, x: Floats) -> Floats:
    """Propagation knows the functions' domains."""
    x = x.copy()
    with search.scope() as domain:
        if not domain.restrict(nlp.lower, nlp.upper):
            return x
        for j in np.flatnonzero(search.problem.nonlinear_variables & (nlp.lower < nlp.upper)).tolist():
            margin, mark = 0.1 * min(domain.upper[j] - domain.lower[j], 1.0), domain.mark()
            x[j] = min(max(x[j], domain.lower[j] + margin), domain.upper[j] - margin)
            if not search.problem.integer[j] and not domain.tighten(j, x[j], x[j]):
                domain.undo(mark)
    return x


def _redrawn(search: Search, nlp: Nlp, x: Floats) -> Floats:
    """New values for about half of the variables under the innermost operators that are undefined."""
    graph = search.problem.graph
    undefined = np.isnan(graph.evaluate(x))
    innermost = undefined.copy()
    innermost[np.repeat(np.arange(graph.size), np.diff(graph.first))[undefined[graph.child]]] = False
    chosen = (innermost @ graph.support > 0) & (search.rng.random(len(x)) < 0.5)
    return np.where(chosen, random_point(search, Region(nlp.lower, nlp.upper), 10 ** search.rng.uniform(-1, 2)), x)
