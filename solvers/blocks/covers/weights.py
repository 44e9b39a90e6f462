"""What makes a variable costly to put in a cover (Berthold and Gleixner, section 7)."""

import numpy as np

from solvers.blocks.subproblems.region import root_box
from solvers.model.arrays import Floats
from solvers.model.check import TOLERANCE, check
from solvers.search.state import Search

WEIGHTS = ("unit", "domain", "type", "terms", "violation", "random")


def cover_weights(search: Search, kind: str, reference: Floats) -> Floats:
    """What it costs to fix each variable. All are positive."""
    problem = search.problem
    match kind:
        case "domain":
            lower, upper = root_box(search)
            return np.asarray(1 + np.log1p(np.minimum(upper - lower, 1e9)))
        case "type":
            return np.where(problem.binary, 1.0, np.where(problem.integer, 2.0, 4.0))
        case "terms":
            terms = np.unique(np.concatenate([problem.rows.matrix.indices, np.flatnonzero(problem.cost)]))
            return np.asarray(1.0 + problem.graph.support[terms[terms >= problem.n]].sum(axis=0))
        case "violation":
            return np.asarray(1.0 + (check(problem, reference).rows > TOLERANCE) @ problem.incidence)
        case "random":
            return np.exp(search.rng.normal(size=problem.n))
    return np.ones(problem.n)
