"""Why a bound is far from the objective, in words."""

from collections.abc import Collection

import numpy as np

from solvers.blocks.subproblems.structure import Structure
from solvers.model.arrays import Mask
from solvers.model.operators import Op
from solvers.propagation.nodes import with_descendants
from solvers.search.state import Search

_NAMED = 3
_ASSURANCE = "The gap says what is left to prove, not that a better solution exists."


def explain_weak_bound(search: Search, users_names: Collection[str]) -> str:
    return f"{_cause(search, users_names)} {_ASSURANCE}"


def _cause(search: Search, users_names: Collection[str]) -> str:
    problem, domain, structure = search.problem, search.domain, search.shared(Structure)
    # On a large model, the analysis of its convexity would hold up the search.
    loose = problem.graph.op > Op.SUM if structure.is_large else structure.loose_nodes
    kind = "nonlinear" if structure.is_large else "nonconvex"
    widths, inside = (
        (domain.upper - domain.lower)[: problem.n],
        with_descendants(problem.graph, loose.copy())[: problem.n],
    )

    def some(chosen: Mask) -> str:
        widest = np.flatnonzero(chosen)[np.argsort(-widths[chosen], kind="stable")].tolist()
        return _listed([name for j in widest if (name := problem.variable_names[j]) in users_names])

    if names := some(inside & np.isinf(widths)):
        return (
            f"A tight bound is hard to prove because the model has {kind} terms in variables without a finite "
            f"range ({names}). Bounds on these would help."
        )
    if names := some(inside & ~problem.binary):
        return (
            f"A tight bound is hard to prove because the model's {kind} terms have to be replaced by linear estimates, "
            f"which are loose over wide ranges. Tighter bounds on their variables ({names}) would help."
        )
    if problem.integer.any():
        return (
            "A tight bound is hard to prove because the relaxation lets integer variables take fractions. "
            "Only branching closes that gap. If the model has big Ms, smaller ones would help."
        )
    return "The bound comes from linear estimates of the model, which are still being refined."


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
