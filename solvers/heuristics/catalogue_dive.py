"""Rounds sizes that come from a list, such as pipe diameters, a few at a time to a neighbouring entry.

The relaxation mixes any entries that give the size it wants, so rounding its binaries says little about that size.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from solvers.blocks.nlp.diving import dive, nearest
from solvers.blocks.nlp.local_solve import LocalPoint, solve_nlp
from solvers.blocks.nlp.polish import polish
from solvers.blocks.nlp.root_nlp import is_still_solving, relaxed_optimum
from solvers.blocks.nlp.starts import random_point, starting_point
from solvers.blocks.subproblems.catalogues import Catalogue, catalogues
from solvers.blocks.subproblems.region import Region, everywhere, fractional
from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Floats, Indices
from solvers.search.clock import Budget
from solvers.search.heuristic import DoesNotApplyError, Steps
from solvers.search.parameters import parameter
from solvers.search.state import Search

_ON_ENTRY = 1e-3
"""A size this near to an entry, as a share of the gap to the next, is that entry."""
_SETBACKS = 30
_CAPS = (0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Params:
    pace: float = parameter(0.3, "The share of the open sizes that is rounded at once.", low=0.001, high=1)


def applies(search: Search) -> bool:
    """Whether most of the integers choose from lists."""
    options = sum(len(each.options) for each in search.shared(catalogues))
    return 2 * options > search.shared(Structure).integers


def run(search: Search, budget: Budget, params: Params) -> Steps:
    if not applies(search):
        raise DoesNotApplyError("the integers do not choose sizes from lists")
    lists, rng = search.shared(catalogues), search.rng
    last = np.array([len(each.values) - 1 for each in lists])
    root = relaxed_optimum(search, budget.part(search.shared(Structure).step_seconds))
    while is_still_solving(search):
        yield
        root = relaxed_optimum(search, budget.part(search.shared(Structure).step_seconds))
    if root.feasible:
        yield from _dive(search, np.zeros_like(last), last, root, budget, params.pace)
    for attempt in count():
        # The largest sizes are seldom wanted, and their terms, being by far the largest, can defeat the NLP solver.
        low, high = np.zeros_like(last), np.ceil(last * _CAPS[attempt % len(_CAPS)]).astype(np.int64)
        start = starting_point(search) if attempt < len(_CAPS) else random_point(search)
        if (best := search.incumbent) and rng.random() < 0.85:
            # The next smaller and larger sizes, for some of the lists.
            start, free = best.x, rng.random(len(lists)) < rng.uniform(0.15, 0.8)
            held = np.round(_places(lists, start)).astype(np.int64)
            low, high = np.maximum(held - free, 0), np.minimum(held + free, last)
        point = _solve(search, low, high, start, budget, warm=best is not None and start is best.x)
        yield
        if point.feasible:
            yield from _dive(search, low, high, point, budget, params.pace)


def _dive(search: Search, low: Indices, high: Indices, point: LocalPoint, budget: Budget, pace: float) -> Steps:
    """Each list has the entries from `low` to `high` left."""
    lists, setbacks = search.shared(catalogues), 0
    if not search.incumbent:
        above = np.ceil(_places(lists, point.x) - _ON_ENTRY).astype(np.int64)
        region = _region(search, above, above)
        polish(search, point.x.clip(region.lower, region.upper), budget)
    while (low < high).any():
        for narrower in _roundings(search, low, high, _places(lists, point.x), pace):
            reached = _solve(search, *narrower, point.x, budget, warm=True)
            yield
            if reached.feasible:
                (low, high), point = narrower, reached
                break
            if (setbacks := setbacks + 1) >= _SETBACKS:
                return
        else:
            return
        search.report.depth(int(np.count_nonzero(low == high)))
        if point.objective >= search.cutoff:
            return
    if fractional(search, point.x).any():
        yield from dive(search, point, budget, nearest, pace)
    else:
        polish(search, point.x, budget)


def _roundings(
    search: Search, low: Indices, high: Indices, places: Floats, pace: float
) -> Iterator[tuple[Indices, Indices]]:
    """The sizes that are nearest to an entry, then the same rounded up, then one of them, up and down."""
    undecided = np.flatnonzero(low < high)
    distance = np.abs(places - np.round(places))[undecided]
    between = undecided[distance > _ON_ENTRY]
    if not len(between):
        yield (entries := np.round(places).astype(np.int64)), entries
        return
    order = distance[distance > _ON_ENTRY] + 0.1 * search.rng.random(len(between))
    batch = between[np.argsort(order)][: math.ceil(pace * len(between))]
    tried = []
    for chosen, rounding in ((batch, np.round), (batch, np.ceil), (batch[:1], np.ceil), (batch[:1], np.floor)):
        lower, upper = low.copy(), high.copy()
        lower[chosen] = upper[chosen] = rounding(places[chosen])
        if (key := (lower.tobytes(), upper.tobytes())) not in tried:
            tried.append(key)
            yield lower, upper


def _places(lists: list[Catalogue], x: Floats) -> Floats:
    """Each size as a position in its list: 1.5 is halfway between the second entry and the third."""
    return np.array([np.interp(x[each.variable], each.values, np.arange(len(each.values))) for each in lists])


def _region(search: Search, low: Indices, high: Indices) -> Region:
    whole = everywhere(search)
    lower, upper = whole.lower.copy(), whole.upper.copy()
    for each, first, last in zip(search.shared(catalogues), low, high, strict=True):
        upper[each.options[:first]] = upper[each.options[last + 1 :]] = 0.0
        lower[each.options[first]] = first == last
    return Region(lower, upper)


def _solve(search: Search, low: Indices, high: Indices, start: Floats, budget: Budget, *, warm: bool) -> LocalPoint:
    seconds = (1 if warm else 3) * search.shared(Structure).step_seconds
    region = _region(search, low, high)
    return solve_nlp(search, region, start, budget.part(seconds), warm=warm, iterations=150 if warm else 500)
