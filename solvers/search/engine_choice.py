"""Which NLP engine solves a subproblem."""

from solvers.engines.cyipopt_engine import CyipoptEngine
from solvers.engines.nlp import Effort, Nlp, NlpResult
from solvers.model.arrays import Floats
from solvers.search.state import Search
from solvers.search.tangent import derivatives


class Engines:
    def __init__(self, search: Search) -> None:
        self._engine = CyipoptEngine(search.shared(derivatives))

    def solve(self, nlp: Nlp, start: Floats, effort: Effort) -> NlpResult:
        return self._engine.solve(nlp, start, effort)
