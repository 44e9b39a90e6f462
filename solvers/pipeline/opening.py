"""What `auto` runs alone, before it shares the time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from solvers.blocks.milp.root_lp import RootLp
from solvers.blocks.subproblems.structure import Structure
from solvers.heuristics import catalogue_dive, local_solve, sequential_lp, sequential_milp
from solvers.pipeline.model_kinds import is_for_local_search, is_mostly_linear
from solvers.pipeline.turns import Stepper
from solvers.search.state import Search

_QUICK = 0.08
"""The share of a step for each method that needs no relaxation."""
_LEAST_SECONDS, _MOST_SECONDS = 0.06, 0.3
_PATIENCE = 15
"""The steps for which a specialist may look for its first solution alone."""
_PLAIN_STEPS = 3
"""For the plain solve of a mid-size network that has a solution already."""
_LONGEST = 0.6
"""The share of the time after which the root LP has to take turns with the others."""


class Lead(NamedTuple):
    name: str
    go_on: Callable[[Stepper], bool]


def opening(search: Search, worker: int) -> Iterator[Lead]:
    structure = search.shared(Structure)
    quick = min(max(_QUICK * structure.step_seconds, _LEAST_SECONDS), _MOST_SECONDS)
    if _is_worth_guessing(search):
        yield Lead("fix-and-propagate", lambda stepper: stepper.seconds < quick)
        yield Lead("feasibility-jump", lambda stepper: stepper.seconds < quick)
    if is_network := sequential_lp.is_network(search):
        yield Lead("sequential-lp", lambda stepper: stepper.seconds < 2 * structure.step_seconds)
    is_served = is_network and any(solution.heuristic == "sequential-lp" for solution in search.pool)
    if worker > 0:
        return
    if local_solve.goes_first(search):
        if not is_served:
            yield Lead("local-solve", lambda stepper: True)
    elif is_network:
        steps = _PLAIN_STEPS if is_served else _PATIENCE / 2
        yield Lead("local-solve", lambda stepper: stepper.seconds < steps * structure.step_seconds)
    if structure.is_large and (specialist := _network_specialist(search)):
        patience = min(_PATIENCE * structure.step_seconds, _LONGEST / 2 * search.clock.remaining)
        yield Lead(specialist, lambda stepper: not stepper.solutions and stepper.seconds < patience)
    elif is_mostly_linear(search):
        yield Lead("lp-dive", lambda stepper: _is_on_first_dive(search, stepper))


def _is_worth_guessing(search: Search) -> bool:
    """Whether a relaxation takes far longer than moves of single variables, or these have no equation to meet."""
    problem, structure = search.problem, search.shared(Structure)
    if structure.is_provable or is_for_local_search(search):
        return False
    has_equations = (problem.nonlinear_rows & (problem.rows.lower == problem.rows.upper)).any()
    return structure.is_large or not (has_equations or structure.is_tight)


def _network_specialist(search: Search) -> str | None:
    if catalogue_dive.applies(search):
        return "catalogue-dive"
    return "sequential-milp" if sequential_milp.suits(search) else None


def _is_on_first_dive(search: Search, stepper: Stepper) -> bool:
    """Until the root LP is solved, and then for about as long again unless the dive has found a solution."""
    root, clock = search.shared(RootLp), search.clock
    if root.seconds is None:
        return clock.elapsed < _LONGEST * clock.limit
    return not stepper.solutions and stepper.seconds < 2 * root.seconds + search.shared(Structure).step_seconds
