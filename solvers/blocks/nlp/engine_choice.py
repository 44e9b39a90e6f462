"""Which NLP engine solves a subproblem: the one that was asked for, or whichever has proved fastest."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.blocks.nlp.paused_solve import PausedSolve, Unfinished
from solvers.blocks.nlp.tangent import derivatives
from solvers.blocks.subproblems.structure import Structure
from solvers.engines.casadi_engines import CasadiIpoptEngine, FilterSqpEngine
from solvers.engines.cyipopt_engine import CYIPOPT_FAULT, CyipoptEngine
from solvers.engines.nlp import Effort, Nlp, NlpEngine, NlpResult, NlpStatus
from solvers.model.arrays import Floats
from solvers.model.derivatives import Derivatives
from solvers.search.state import Search

ENGINES: dict[str, Callable[[Derivatives], NlpEngine]] = {
    "casadi-ipopt": CasadiIpoptEngine,
    "casadi-ipopt-adaptive": partial(CasadiIpoptEngine, adaptive=True),
    "filtersqp": FilterSqpEngine,
    "cyipopt": CasadiIpoptEngine if CYIPOPT_FAULT else CyipoptEngine,
}
FASTEST = "fastest"

_WITH_BARRIER_FLOOR = ("casadi-ipopt", "cyipopt")
"""The engines that can stop at a given barrier parameter. The first stands in for the others where one is asked for."""
_TRIAL_SHARE = 0.03
"""The part of the NLP time that goes to each engine that is not the fastest, in case it has become so."""
_LARGE = 2000
_MOST_SIZE = {"filtersqp": 400, "cyipopt": -1 if CYIPOPT_FAULT else _LARGE}
"""Beyond these, one step of filterSQP can outlast a time limit, and cyipopt is slower and cannot pause."""


def is_large(size: int) -> bool:
    """Whether, with this many variables and rows, the factorisations are the cost, and a solve is too dear to lose."""
    return size > _LARGE


@dataclass
class _Record:
    seconds: float = 0.0
    answers: int = 0

    @property
    def cost(self) -> float:
        """Seconds for each answer, with the time of the failures between them."""
        return self.seconds / (self.answers + 0.25) if self.seconds else np.inf


class Engines:
    def __init__(self, search: Search) -> None:
        self._search, self._wanted, self._integer = search, search.engine, search.problem.integer
        self._structure = search.shared(Structure)
        self._engines = {name: make(search.shared(derivatives)) for name, make in ENGINES.items()}
        self._records: dict[tuple[str, bool, bool], _Record] = defaultdict(_Record)
        if CYIPOPT_FAULT and self._wanted == "cyipopt":
            search.report.log(f"CasADi's Ipopt stands in for cyipopt, which cannot be loaded: {CYIPOPT_FAULT}.")

    def solve(self, nlp: Nlp, start: Floats, effort: Effort) -> NlpResult:
        if self._wanted != FASTEST:
            is_able = not effort.barrier or self._wanted in _WITH_BARRIER_FLOOR
            return self._engines[self._wanted if is_able else _WITH_BARRIER_FLOOR[0]].solve(nlp, start, effort)
        deadline = time.monotonic() + effort.seconds
        for name, seconds in self._attempts(nlp, effort):
            left = replace(effort, seconds=min(seconds, deadline - time.monotonic()))
            result = self._timed(name, nlp, start, left, is_trial=seconds < np.inf)
            if _is_answer(name, result):
                break
            if time.monotonic() >= deadline:
                self._structure.timeouts += 1
                break
        return result

    def _attempts(self, nlp: Nlp, effort: Effort) -> list[tuple[str, float]]:
        """The engine to try and the one to fall back on, each with its time limit."""
        suited = [name for name in ENGINES if nlp.size <= _MOST_SIZE.get(name, np.inf)]
        names = [_WITH_BARRIER_FLOOR[0]] if effort.barrier else suited
        records = {name: self._record(name, nlp, effort) for name in names}
        best, *others = sorted(names, key=lambda name: records[name].cost)
        total = sum(record.seconds for record in records.values())
        for name in others:
            if records[name].seconds + records[best].cost < _TRIAL_SHARE * total:
                return [(name, 3 * records[best].cost), (best, np.inf)]
        if not records[best].answers:
            best, *others = sorted(
                names, key=lambda name: (records[name].seconds + effort.seconds / 2) * (1 + 2 * names.index(name))
            )
        return [(name, np.inf) for name in [best, *others[:1]]]

    def _record(self, name: str, nlp: Nlp, effort: Effort) -> _Record:
        """Completions and relaxations, and warm and cold starts, are too unlike to be timed together."""
        return self._records[name, effort.warm, self._is_relaxation(nlp)]

    def _is_relaxation(self, nlp: Nlp) -> bool:
        return bool((nlp.lower < nlp.upper)[self._integer].any())

    def _timed(self, name: str, nlp: Nlp, start: Floats, effort: Effort, *, is_trial: bool) -> NlpResult:
        began, record, engine = time.monotonic(), self._record(name, nlp, effort), self._engines[name]
        is_dear = is_large(nlp.size) and not is_trial and not self._is_relaxation(nlp)
        if is_dear and isinstance(engine, CasadiIpoptEngine):
            solve = PausedSolve(self._search, engine, nlp, start, effort)
            result = solve.advance(effort.seconds)
            if not solve.has_ended:
                self._search.shared(Unfinished).adopt(solve)
        else:
            result = engine.solve(nlp, start, effort)
        record.seconds += time.monotonic() - began
        record.answers += _is_answer(name, result)
        return result


def _is_answer(name: str, result: NlpResult) -> bool:
    """filterSQP calls too many feasible problems infeasible for that to count."""
    if result.status is NlpStatus.INFEASIBLE:
        return name != "filtersqp"
    return result.status in (NlpStatus.SOLVED, NlpStatus.DIVERGED)
