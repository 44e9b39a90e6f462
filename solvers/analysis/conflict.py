"""A small set of constraints and bounds that cannot hold together, by a deletion filter.

Chinneck and Dravnieks: Locating minimal infeasible constraint sets in linear programs. Here a member leaves only on a
proof that the others are still infeasible, and counts as needed only with a point that meets all the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from solvers.analysis.subsearch import Subsearch, without_other_variables
from solvers.formats.findings import Conflict, Side
from solvers.model.arrays import Floats, Indices
from solvers.model.check import TOLERANCE, check
from solvers.model.problem import Problem
from solvers.presolve.lowering.reformulation import restricted_to
from solvers.search.clock import Clock
from solvers.search.events import Status

_SIDES: tuple[Side, Side] = ("lower", "upper")
_WITNESSES = 3
"""So many of the latest points are tried before a search."""


class _Member(NamedTuple):
    kind: Literal["row", "set", "lower", "upper"]
    place: int


_Group = tuple[_Member, ...]
"""Members that leave or stay together."""


def conflicts(problem: Problem, near: Floats, search: Subsearch, clock: Clock, effort: float) -> Iterator[Conflict]:
    """Ever smaller ones. What `near` violates is suspected first. One proof may take `effort` seconds."""
    members = _Filter(problem, near, search, clock, effort)
    if not members.start_with_fewest_of(_layers(problem, near)):
        return
    members.thin([(member,) for member in members.constraints()])
    yield members.conflict()
    members.thin(members.bounds_by_variable())
    members.thin([(bound,) for bounds in members.bounds_by_variable() if len(bounds) > 1 for bound in bounds])
    # With fewer members, a search that ran out of time may now succeed.
    members.thin([(member,) for member in members.undecided()])
    yield members.conflict()


def _layers(problem: Problem, near: Floats) -> Iterator[list[_Member]]:
    """Ever more of the rows, by their distance from the violated ones. Within each, the farthest come first."""
    suspects = np.flatnonzero(~(check(problem, near).rows <= TOLERANCE))
    distances = np.full(problem.m, np.inf)
    if len(suspects):
        graph = sparse.block_array([[None, problem.incidence], [problem.incidence.T, None]], format="csr")
        distances = dijkstra(graph, indices=suspects, unweighted=True, min_only=True)[: problem.m]
    order, size = np.argsort(distances, kind="stable"), 0
    sets = [_Member("set", k) for k in range(len(problem.ordered_sets))]
    for end in [*(np.flatnonzero(distances[order][1:] != distances[order][:-1]) + 1).tolist(), problem.m]:
        if end >= 2 * size or end == problem.m:
            size = end
            yield [*sets, *(_Member("row", i) for i in order[:end][::-1].tolist())]


class _Filter:
    """Its members are always proved to be infeasible."""

    def __init__(self, problem: Problem, near: Floats, search: Subsearch, clock: Clock, effort: float) -> None:
        self._problem, self._search, self._clock, self._effort = problem, search, clock, effort
        self._witnesses = [near]
        self._members: list[_Member] = []
        self._needed: set[_Member] = set()
        # The bounds of a complementarity's variable are a part of its meaning, as 0 and 1 are of a binary's.
        self._inherent = problem.binary.copy()
        self._inherent[[pair.variable for pair in problem.complementarities]] = True
        # Other variables matter only through a constraint.
        self._empty = np.flatnonzero(
            np.where(problem.integer, np.ceil(problem.lower - TOLERANCE), problem.lower) > problem.upper
        )

    def constraints(self) -> list[_Member]:
        return [member for member in self._members if member.kind in ("row", "set")]

    def bounds_by_variable(self) -> list[_Group]:
        groups: dict[int, _Group] = {}
        for member in self._members:
            if member.kind in _SIDES:
                groups[member.place] = (*groups.get(member.place, ()), member)
        return list(groups.values())

    def undecided(self) -> list[_Member]:
        return [member for member in self._members if member not in self._needed]

    def start_with_fewest_of(self, choices: Iterator[list[_Member]]) -> bool:
        for constraints in [[]] if len(self._empty) else choices:
            bounds = [
                _Member(side, j)
                for j in self._variables(constraints).tolist()
                for side, ends in zip(_SIDES, (self._problem.lower, self._problem.upper), strict=True)
                if np.isfinite(ends[j]) and not self._inherent[j]
            ]
            self._members = [*constraints, *bounds]
            if self._status(self._members) == "infeasible":
                return True
        return False

    def thin(self, groups: Sequence[_Group]) -> None:
        """Tries to do without them all, then without each half, and so on."""
        pending = [groups] if groups else []
        while pending and self._clock.remaining:
            block = pending.pop()
            leaving = {member for group in block for member in group}
            rest = self._without_idle_bounds([member for member in self._members if member not in leaving])
            if (status := self._status(rest)) == "infeasible":
                self._members = rest
            elif len(block) > 1:
                pending += [block[len(block) // 2 :], block[: len(block) // 2]]
            elif status != "no_solution" and len(leaving) == 1:
                self._needed |= leaving

    def conflict(self) -> Conflict:
        problem, bounds = self._problem, self.bounds_by_variable()
        rows, sets = (self._places(self._members, kind).tolist() for kind in ("row", "set"))
        names = [*(problem.row_names[i] for i in rows), *(problem.ordered_sets[k].name for k in sets)]
        return Conflict(
            constraints=tuple(dict.fromkeys(names)),
            bounds=tuple(problem.variable_names[group[0].place] for group in bounds),
            sides=tuple("both" if len(g) > 1 else "lower" if g[0].kind == "lower" else "upper" for g in bounds),
            irreducible=not self.undecided(),
        )

    def _without_idle_bounds(self, members: list[_Member]) -> list[_Member]:
        used = set(self._variables(members).tolist())
        return [member for member in members if member.kind in ("row", "set") or member.place in used]

    def _variables(self, members: list[_Member]) -> Indices:
        problem, rows = self._problem, self._places(members, "row")
        in_sets = [j for k in self._places(members, "set") for j in problem.ordered_sets[k].variables]
        partners = [pair.variable for pair in problem.complementarities if pair.row in rows]
        others = np.array([*in_sets, *partners, *self._empty], dtype=np.int64)
        return np.union1d(problem.incidence[rows].indices, others)

    @staticmethod
    def _places(members: list[_Member], kind: str) -> Indices:
        return np.sort(np.array([member.place for member in members if member.kind == kind], dtype=np.int64))

    def _status(self, members: list[_Member]) -> Status:
        variables = self._variables(members)
        part = without_other_variables(self._restricted(members), variables)
        if any(check(part, x[variables]).feasible for x in self._witnesses):
            return "feasible"
        if not self._clock.remaining:
            return "no_solution"
        seconds = min(self._effort, self._clock.remaining)
        outcome = self._search(part, self._witnesses[0][variables], seconds, 0.0)
        if outcome.solutions:
            witness = self._witnesses[0].copy()
            witness[variables] = outcome.solutions[0]
            self._witnesses = [self._witnesses[0], witness, *self._witnesses[1:]][:_WITNESSES]
        return outcome.status

    def _restricted(self, members: list[_Member]) -> Problem:
        problem, rows = self._problem, self._places(members, "row")
        lower, upper = np.where(self._inherent, [problem.lower, problem.upper], [[-np.inf], [np.inf]])
        for ends, given, side in ((lower, problem.lower, "lower"), (upper, problem.upper, "upper")):
            ends[self._places(members, side)] = given[self._places(members, side)]
        pairs = [pair for pair in problem.complementarities if pair.row in rows]
        return replace(
            restricted_to(problem, rows, np.zeros(problem.graph.size)),
            lower=lower,
            upper=upper,
            offset=0.0,
            ordered_sets=tuple(problem.ordered_sets[k] for k in self._places(members, "set")),
            complementarities=tuple(replace(pair, row=int(np.searchsorted(rows, pair.row))) for pair in pairs),
            logical_rows=int(np.count_nonzero(rows >= problem.m - problem.logical_rows)),
        )
