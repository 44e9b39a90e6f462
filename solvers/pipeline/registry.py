"""Every heuristic and preset that a pipeline can name."""

from dataclasses import dataclass, make_dataclass

from solvers.blocks.nlp.engine_choice import ENGINES, FASTEST
from solvers.heuristics import (
    annealing,
    basin_hopping,
    branch_and_bound,
    catalogue_dive,
    disjunctive_walk,
    feasibility_jump,
    feasibility_pump,
    feasibility_rounding,
    feasible_subsystem,
    fix_and_propagate,
    flips,
    guided_dive,
    improvement_rounding,
    interior_rounding,
    linearisation,
    local_branching,
    local_solve,
    lp_dive,
    multistart,
    nlp_branch_and_bound,
    nlp_dive,
    outer_approximation,
    outer_lns,
    polynomial_annealing,
    recipe,
    relax_and_fix,
    rens,
    robust_tabu,
    root_bound,
    sequential_lp,
    sequential_milp,
    tangent_lns,
    unbounded_ray,
    undercover,
    vns_branching,
)
from solvers.pipeline.priors import INGREDIENTS
from solvers.search.heuristic import Heuristic
from solvers.search.parameters import parameter

AUTO = "auto"
ROOT_BOUND = "root-bound"

HEURISTICS = {
    heuristic.name: heuristic
    for heuristic in (
        Heuristic("recipe", recipe.run, recipe.Params),
        Heuristic("nlp-branch-and-bound", nlp_branch_and_bound.run, nlp_branch_and_bound.Params),
        Heuristic("feasibility-rounding", feasibility_rounding.run, feasibility_rounding.Params),
        Heuristic("improvement-rounding", improvement_rounding.run, improvement_rounding.Params, needs_incumbent=True),
        Heuristic("undercover", undercover.run, undercover.Params),
        Heuristic("local-branching", local_branching.run, local_branching.Params, needs_incumbent=True),
        Heuristic("interior-rounding", interior_rounding.run, interior_rounding.Params),
        Heuristic("feasibility-pump", feasibility_pump.run, feasibility_pump.Params),
        Heuristic("guided-dive", guided_dive.run, guided_dive.Params),
        Heuristic("branch-and-bound", branch_and_bound.run, branch_and_bound.Params),
        Heuristic("nlp-dive", nlp_dive.run, nlp_dive.Params),
        Heuristic("fix-and-propagate", fix_and_propagate.run, fix_and_propagate.Params),
        Heuristic("feasibility-jump", feasibility_jump.run, feasibility_jump.Params),
        Heuristic("lp-dive", lp_dive.run, lp_dive.Params),
        Heuristic("relax-and-fix", relax_and_fix.run, relax_and_fix.Params),
        Heuristic("rens", rens.run, rens.Params),
        Heuristic("linearisation", linearisation.run, linearisation.Params),
        Heuristic("outer-approximation", outer_approximation.run, outer_approximation.Params),
        Heuristic("annealing", annealing.run, annealing.Params),
        Heuristic("polynomial-annealing", polynomial_annealing.run, polynomial_annealing.Params),
        Heuristic("robust-tabu", robust_tabu.run, robust_tabu.Params),
        Heuristic("basin-hopping", basin_hopping.run, basin_hopping.Params),
        Heuristic("feasible-subsystem", feasible_subsystem.run, feasible_subsystem.Params),
        Heuristic("disjunctive-walk", disjunctive_walk.run, disjunctive_walk.Params),
        Heuristic("local-solve", local_solve.run, local_solve.Params),
        Heuristic("sequential-lp", sequential_lp.run, sequential_lp.Params),
        Heuristic("catalogue-dive", catalogue_dive.run, catalogue_dive.Params),
        Heuristic("sequential-milp", sequential_milp.run, sequential_milp.Params),
        Heuristic("multistart", multistart.run, multistart.Params),
        Heuristic("flips", flips.run, flips.Params, needs_incumbent=True),
        Heuristic("outer-lns", outer_lns.run, outer_lns.Params, needs_incumbent=True),
        Heuristic("tangent-lns", tangent_lns.run, tangent_lns.Params, needs_incumbent=True),
        Heuristic("vns-branching", vns_branching.run, vns_branching.Params, needs_incumbent=True),
        Heuristic("unbounded-ray", unbounded_ray.run, unbounded_ray.Params, needs_incumbent=True),
        Heuristic(ROOT_BOUND, root_bound.run, root_bound.Params),
    )
}

STARTERS = ("interior-rounding", "feasibility-rounding", "recipe")
"""These take turns to find a first solution for an improvement method that is run without one."""


@dataclass(frozen=True)
class Preset:
    name: str
    summary: str
    stages: str
    """A pipeline of heuristics."""


PRESETS = {
    preset.name: preset
    for preset in (
        Preset(AUTO, "Shares the time among many methods by what each is gaining.", AUTO),
        Preset(
            "iterative-rounding",
            "Rounds by MILP to find a solution, and then to improve it for as long as that works.",
            "feasibility-rounding:99,improvement-rounding:1",
        ),
    )
}


@dataclass(frozen=True)
class NlpParams:
    engine: str = parameter(
        "default",
        "The local NLP solver. The default is the fastest by timing in auto, and cyipopt elsewhere.",
        choices=("default", FASTEST, *ENGINES),
    )


AutoParams = make_dataclass(
    "AutoParams",
    [(name.replace("-", "_"), bool, parameter(True, f"Let auto use {name}.")) for name in INGREDIENTS],
    frozen=True,
)

SETTINGS: dict[str, type] = {AUTO: AutoParams, "nlp": NlpParams}
"""The parameters that belong to no one heuristic, by the name that comes before the dot."""
