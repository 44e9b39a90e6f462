"""Every parameter of every heuristic changes what a run does."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import pytest

from solvers.blocks.nlp.engine_choice import ENGINES
from solvers.pipeline.registry import HEURISTICS
from solvers.search.parameters import describe
from tests.solvers.awkward_models import (
    bilinear_knapsack,
    endless_shifts,
    haystack,
    hills,
    market_split,
    needle,
    out_of_reach,
    six_hump_camel,
    waves,
)
from tests.solvers.combinatorial_models import assignment, random_labels, spin_glass
from tests.solvers.large_models import chain, plant_schedule
from tests.solvers.networks import haverly, pipeline, switched_haverly
from tests.solvers.packing_models import spread
from tests.solvers.paper_models import ALL_OPEN, job_shop, plants, ring, trim_loss
from tests.solvers.tracing import trace

pytestmark = pytest.mark.slow

LENGTHS = (12, 60, 240)
"""Most differences show early, so longer runs are made only when they have not."""


class Case(NamedTuple):
    """A value that differs from the default, and a model on which that matters."""

    value: object
    model: Callable
    given: tuple = ()
    """Other settings, which both runs have."""
    changes: str = "points"
    """The part of the trace that must differ. An allowance of time changes only the limits that solvers get."""


def short_schedule():
    return plant_schedule(5)


def large_shop():
    return job_shop(jobs=6, machines=4)


def large_glass():
    return spin_glass(size=500, density=0.01)


def large_assignment():
    return assignment(size=14)


def wide_spread():
    return spread(23)


MULTIWAY = (("guided-dive.ways", 3),)
ONE_ROUNDING = (("feasibility-rounding.max_iter", 1),)
ROUNDING = {
    "milp_seconds": Case(5, plants, changes="time_limits"),
    "milp_nodes": Case(1, market_split),
    "refine": Case(False, plants),
}
IMPROVEMENT = ROUNDING | {
    "cutoff": Case(False, plants),
    "repeat": Case(False, plants),
    "scale": Case(False, plants),
    "k": Case(1, plants),
    "max_iter": Case(1, plants),
}
NEIGHBOURHOODS = {"share": Case(1, plants), "effort": Case(0.1, plants, changes="time_limits")}
CASES = {
    "recipe": {
        "kmax": Case(1, plants),
        "max_searches": Case(1, trim_loss),
        "timelimit": Case(0.05, plants),
        "int_precision": Case(0.1, plants),
        "epsilon": Case(1, out_of_reach),
        "max_bound": Case(10, waves),
        "equal_max": Case(0, waves),
        "obj_improvement": Case(5, ring),
        "need_constr_feas": Case(False, out_of_reach),
        "bound_cont": Case(True, plants),
        "bound_int": Case(False, trim_loss),
        "nodes": Case(1, ring),
        "root_rounding": Case(False, haystack),
    },
    "nlp-branch-and-bound": {"nodes": Case(1, plants), "restarts": Case(0, out_of_reach)},
    "feasibility-rounding": ROUNDING
    | {
        "h": Case(1, haystack, given=ONE_ROUNDING),
        "omega": Case(2, haystack, given=ONE_ROUNDING),
        "max_iter": Case(1, out_of_reach),
    },
    "improvement-rounding": IMPROVEMENT,
    "undercover": {
        "reference": Case("nlp", plants),
        "fallback": Case(False, plants),
        "improve": Case(False, plants),
        "dive": Case(0, out_of_reach),
        "nodes": Case(1, market_split),
        "milp_seconds": Case(5, plants, changes="time_limits"),
        "polish": Case(False, plants),
        "weights": Case("random", trim_loss),
        "reorder": Case(3, trim_loss),
        "recover": Case(True, trim_loss),
        "covers": Case(3, bilinear_knapsack),
        "shrink": Case(0.2, plants),
    },
    "local-branching": IMPROVEMENT,
    "interior-rounding": ROUNDING
    | {"h": Case(1, out_of_reach, given=(("interior-rounding.max_iter", 1),)), "max_iter": Case(1, out_of_reach)},
    "feasibility-pump": ROUNDING
    | {
        "milp_nodes": Case(1, out_of_reach),
        "refine": Case(False, out_of_reach),
        "max_iter": Case(1, out_of_reach),
        "tabu": Case(1, needle),
        "starts": Case(1, out_of_reach),
    },
    "guided-dive": {
        "rule": Case("3", waves),
        "v1": Case(0, waves, given=(("guided-dive.nlp_calls", 1000),)),
        "v2": Case(0, waves),
        "nlp_calls": Case(0, waves),
        "alpha": Case(0.9, waves),
        "ways": Case(3, waves),
        "delta": Case(0.4, waves, given=MULTIWAY),
        "delta1": Case(0.2, hills, given=(("guided-dive.ways", 4), ("guided-dive.delta", 0))),
        "delta2": Case(0.02, waves, given=MULTIWAY),
        "guide_integers": Case(True, plants),
        "nodes": Case(1, waves),
    },
    "branch-and-bound": {"nodes": Case(1, ring), "alpha": Case(0.9, waves), "nlp_share": Case(0, needle)},
    "nlp-dive": {"pace": Case(1, plants)},
    "relax-and-fix": {"windows": Case(2, short_schedule)},
    "lp-dive": {"pace": Case(1, short_schedule)},
    "feasibility-jump": {"patience": Case(1, chain)},
    "linearisation": {"price": Case(0.001, trim_loss), "rounds": Case(1, plants)},
    "outer-approximation": {"restart": Case(10, trim_loss)},
    "annealing": {"hottest": Case(30, plants), "coldest": Case(3, plants)},
    "polynomial-annealing": {"melt": Case(1, large_glass), "growth": Case(2, large_glass)},
    "robust-tabu": {"tenure": Case(0, large_assignment), "patience": Case(1, large_assignment)},
    "basin-hopping": {"patience": Case(1, wide_spread), "squeeze": Case(0.5, wide_spread)},
    "feasible-subsystem": {"hottest": Case(100, random_labels)},
    "disjunctive-walk": {
        "nodes": Case(2, job_shop),
        "uphill": Case(1, large_shop, given=(("disjunctive-walk.nodes", 10),)),
    },
    "sequential-lp": {"price": Case(0.001, haverly), "radius": Case(0.01, haverly)},
    "catalogue-dive": {"pace": Case(1, pipeline)},
    "sequential-milp": {
        "price": Case(0.001, switched_haverly),
        "effort": Case(0.1, switched_haverly, changes="time_limits"),
    },
    "multistart": {"hops": Case(0, hills)},
    "flips": {"swaps": Case(1, plants)},
    "outer-lns": NEIGHBOURHOODS,
    "tangent-lns": NEIGHBOURHOODS,
    "vns-branching": {"kmax": Case(1, plants)},
    "unbounded-ray": {"reach": Case(10, endless_shifts)},
    "root-bound": {"rounds": Case(0, plants)},
}


def traced(heuristic, model, settings, length):
    start = ALL_OPEN if model is plants and HEURISTICS[heuristic].needs_incumbent else None
    alone = {} if heuristic == "root-bound" else {"root-bound.rounds": 0}
    return trace(model(), heuristic, alone | dict(settings), length=length, start=start)


@cache
def baseline(*arguments):
    first = traced(*arguments)
    assert first == traced(*arguments), "two runs with the same settings differ, so a difference would show nothing"
    return first


def has_effect(heuristic, name, case):
    changed = (*case.given, (f"{heuristic}.{name}", case.value))
    return any(
        getattr(baseline(heuristic, case.model, case.given, length), case.changes)
        != getattr(traced(heuristic, case.model, changed, length), case.changes)
        for length in LENGTHS
    )


@pytest.mark.parametrize(
    ("heuristic", "name"), [(name, each.name) for name in HEURISTICS for each in describe(HEURISTICS[name].params)]
)
def test_a_parameter_changes_the_run(heuristic, name):
    assert name in CASES.get(heuristic, {}), "a new parameter needs a case"
    assert has_effect(heuristic, name, CASES[heuristic][name])


def test_a_parameter_that_cannot_act_is_seen_to_change_nothing():
    assert not has_effect("guided-dive", "delta", Case(0.4, waves))


def test_four_ways_differ_from_three():
    assert has_effect("guided-dive", "ways", Case(4, six_hump_camel, given=MULTIWAY))


@pytest.mark.parametrize("engine", ENGINES)
def test_omega_acts_on_every_engine(engine):
    given = (("nlp.engine", engine), *ONE_ROUNDING)
    assert has_effect("feasibility-rounding", "omega", Case(2, haystack, given))
