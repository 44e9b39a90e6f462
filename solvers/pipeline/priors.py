"""What `auto` expects of each method from the problem's structure, before it has seen any of them work."""

from typing import NamedTuple

import numpy as np

from solvers.blocks.local_search.elimination import Elimination
from solvers.blocks.local_search.packing.layout import layout
from solvers.blocks.local_search.polynomial.program import is_program
from solvers.blocks.local_search.polynomial.suitability import is_assignment, is_combinatorial
from solvers.blocks.local_search.subsystem.soft_rows import soft_rows
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.blocks.subproblems.structure import Structure
from solvers.heuristics import catalogue_dive, sequential_lp, sequential_milp
from solvers.model.operators import Op
from solvers.pipeline.model_kinds import MANY_OPERATORS, is_for_local_search, is_mostly_linear
from solvers.search.state import Search


class Prior(NamedTuple):
    """A method's weight in sharing the time."""

    seeking: float
    """While there is no solution."""
    improving: float


_LAST_RESORT = Prior(0.02, 0.0)

# In each table the methods stand in the order of their first turns.
_CONTINUOUS = {
    "multistart": Prior(2.0, 2.0),
    "branch-and-bound": Prior(2.0, 3.0),
}
_CONTINUOUS_BEYOND_PROOF = {"multistart": Prior(2.0, 2.0), "branch-and-bound": Prior(0.3, 0.5)}
_NETWORK = {"sequential-lp": Prior(8.0, 8.0), "multistart": Prior(1.0, 2.0), "branch-and-bound": Prior(0.5, 0.5)}
_TIGHT = {
    "disjunctive-walk": Prior(4.0, 8.0),
    "nlp-dive": Prior(1.0, 0.4),
    "outer-approximation": Prior(4.0, 1.0),
    "outer-lns": Prior(0.0, 4.0),
    "flips": Prior(0.0, 0.4),
    "branch-and-bound": Prior(0.4, 0.4),
    "feasibility-pump": _LAST_RESORT,
}
_GENERAL = {
    "nlp-dive": Prior(1.5, 0.5),
    "outer-approximation": Prior(1.0, 0.8),
    "linearisation": Prior(1.0, 0.7),
    "tangent-lns": Prior(0.0, 1.2),
    "outer-lns": Prior(0.0, 1.0),
    "flips": Prior(0.0, 1.5),
    "multistart": Prior(0.1, 0.4),
    "branch-and-bound": Prior(0.15, 0.6),
    "feasibility-rounding": _LAST_RESORT,
    "feasibility-pump": _LAST_RESORT,
    "undercover": Prior(0.25, 0.05),
}
_BILINEAR = _GENERAL | {"outer-approximation": Prior(3.0, 1.0)}
_MOSTLY_LINEAR = {
    "lp-dive": Prior(3.0, 3.0),
    "rens": Prior(2.0, 1.0),
    "outer-lns": Prior(0.0, 3.0),
    "tangent-lns": Prior(0.0, 1.0),
    "outer-approximation": Prior(0.9, 0.5),
    "linearisation": Prior(0.3, 0.1),
    "nlp-dive": Prior(0.3, 0.1),
    "feasibility-pump": _LAST_RESORT,
}
_WITHOUT_RELAXATION = {"fix-and-propagate": Prior(0.1, 0.05), "feasibility-jump": Prior(0.1, 0.05)}

INGREDIENTS = (
    *_WITHOUT_RELAXATION,
    "lp-dive",
    "rens",
    "local-solve",
    "sequential-lp",
    "sequential-milp",
    "catalogue-dive",
    "robust-tabu",
    "polynomial-annealing",
    "basin-hopping",
    "feasible-subsystem",
    "annealing",
    "disjunctive-walk",
    *_GENERAL,
    "unbounded-ray",
)

ON_THE_WHOLE_LP = {
    "outer-approximation",
    "feasibility-rounding",
    "feasibility-pump",
    "branch-and-bound",
}
"""Each of these solves it from scratch, and cannot pause meanwhile."""
_ON_THE_CONVEXIFICATION = {*ON_THE_WHOLE_LP, "outer-lns", "lp-dive", "rens"}
_AT_RANDOM = {"sequential-lp", "robust-tabu", "polynomial-annealing", "basin-hopping"}
_MANY_SWITCHES = 100
_MANY_ANGLES = 100
"""The envelopes of so many sines and cosines, as in a power flow, say nothing of where solutions are."""
_SMALL = 100
"""Nodes and rows."""


def priors(search: Search, worker: int, workers: int) -> dict[str, Prior]:
    structure = search.shared(Structure)
    if not structure.integers:
        table = _for_continuous(search)
    elif is_mostly_linear(search):
        table = _MOSTLY_LINEAR
    elif is_for_local_search(search):
        fallback = {name: Prior(0.2 * prior.seeking, 0.02 * prior.improving) for name, prior in _GENERAL.items()}
        table = _with_annealing(search, fallback)
    else:
        table = _TIGHT if structure.is_tight else _BILINEAR if structure.is_bilinear else _GENERAL
        table = _with_annealing(search, table)
    if soft_rows(search):
        table = {"feasible-subsystem": Prior(10.0, 20.0)} | table
    table = _with_sequential_milp(search, table)
    if catalogue_dive.applies(search):
        table = {"catalogue-dive": Prior(6.0, 4.0)} | table
    if layout(search):
        table = {"basin-hopping": Prior(6.0, 15.0 if structure.integers else 5.0)} | table
    tree = _leading_tree(search)
    table = tree | table
    if search.domain.objective_bound == -np.inf:
        table = {"unbounded-ray": Prior(0.0, 1.0)} | table
    burden = _burden(search)
    table = {name: _scaled(prior, burden if name in _ON_THE_CONVEXIFICATION else 1.0) for name, prior in table.items()}
    table |= _WITHOUT_RELAXATION
    is_alike = (workers, worker) == (1, 0) or is_mostly_linear(search)
    return (table if is_alike else _specialised(table, worker)) | tree


def _for_continuous(search: Search) -> dict[str, Prior]:
    structure = search.shared(Structure)
    if sequential_lp.is_network(search):
        return _NETWORK
    if structure.is_provable:
        return _CONTINUOUS
    has_covers = not structure.is_large and structure.is_bilinear
    return _CONTINUOUS_BEYOND_PROOF | ({"undercover": Prior(1.0, 0.5)} if has_covers else {})


def _leading_tree(search: Search) -> dict[str, Prior]:
    """The tree goes first where it is likely to finish before the others have had a turn each."""
    problem = search.problem
    is_small = problem.graph.size + problem.m <= _SMALL
    if problem.integer.any():
        return {"branch-and-bound": Prior(4.0, 9.0)} if is_small else {}
    return {"branch-and-bound": _CONTINUOUS["branch-and-bound"]} if is_small or problem.is_linear else {}


def _burden(search: Search) -> float:
    """A factor for the methods on the convexification, where that is slow to solve or numerically hopeless."""
    problem = search.problem
    factor = min(1.0, (MANY_OPERATORS + 3 * problem.m) / max(problem.graph.size - problem.n, 1)) ** 2
    structure = search.shared(Structure)
    if factor < 1 or structure.is_large or structure.is_tight:
        return factor
    if not structure.is_provable and np.isin(problem.graph.op, (Op.SIN, Op.COS)).sum() > _MANY_ANGLES:
        return 0.2
    program = search.shared(Convexification).program(everywhere(search))
    return 0.4 if program and np.abs(program.rows.matrix.data).max(initial=0.0) > 1e6 else 1.0


def _specialised(table: dict[str, Prior], worker: int) -> dict[str, Prior]:
    """Even workers lean on the NLP solver and odd ones on HiGHS, so that they seldom repeat each other's work."""
    own = {name: prior for name, prior in table.items() if (name in _ON_THE_CONVEXIFICATION) == bool(worker % 2)}
    others = {
        name: Prior(0.1 * prior.seeking, 0.2 * prior.improving) for name, prior in table.items() if name not in own
    }
    # Neighbourhood and local searches choose at random, so that two of the same kind do not do the same work.
    return own | others | {name: prior for name, prior in table.items() if not prior.seeking or name in _AT_RANDOM}


def _with_sequential_milp(search: Search, table: dict[str, Prior]) -> dict[str, Prior]:
    """It leads on a hard network with switches and on blending, and takes its turn wherever there are equations."""
    structure = search.shared(Structure)
    if sequential_milp.suits(search):
        if structure.is_large or structure.integers >= _MANY_SWITCHES:
            return {"sequential-milp": Prior(8.0, 1.0)} | table
    elif not sequential_milp.equations(search) or structure.is_tight:
        return table
    if (search.problem.graph.op <= Op.PRODUCT).all():
        return {"sequential-milp": Prior(3.0, 1.0)} | table
    return table | {"sequential-milp": Prior(0.7, 0.7 if sequential_milp.suits(search) else 0.1)}


def _with_annealing(search: Search, table: dict[str, Prior]) -> dict[str, Prior]:
    """Annealing moves one variable at a time, and so cannot follow equations among continuous variables."""
    if is_program(search):
        if is_assignment(search):
            return {"robust-tabu": Prior(100.0, 100.0), "polynomial-annealing": Prior(10.0, 10.0)} | table
        if is_combinatorial(search):
            return {"polynomial-annealing": Prior(20.0, 60.0)} | table
        return {"polynomial-annealing": Prior(2.0, 2.0), "annealing": Prior(0.5, 0.5)} | table
    elimination, structure = search.shared(Elimination), search.shared(Structure)
    if not elimination.continuous:
        return {"annealing": Prior(2.0, 2.5)} | table
    if search.problem.n <= 20 or not elimination.has_continuous_equations:
        return {"annealing": Prior(1.0, 1.5) if elimination.continuous <= 10 else Prior(0.3, 0.15)} | table
    return {"annealing": Prior(0.3, 0.3)} | table if structure.integers >= 2 * elimination.continuous else table


def _scaled(prior: Prior, factor: float) -> Prior:
    return Prior(factor * prior.seeking, factor * prior.improving)
