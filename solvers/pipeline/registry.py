"""Every heuristic and preset that a pipeline can name."""

from dataclasses import dataclass

from solvers.heuristics import (
    feasibility_pump,
    feasibility_rounding,
    improvement_rounding,
    interior_rounding,
    local_branching,
    nlp_branch_and_bound,
    recipe,
    undercover,
)
from solvers.search.heuristic import Heuristic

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
    )
}

STARTERS = ("feasibility-rounding", "undercover", "feasibility-pump", "recipe")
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
        Preset("auto", "Shares the time among all methods by what each is gaining.", "recipe"),
        Preset(
            "iterative-rounding",
            "Rounds by MILP to find a solution, and then to improve it for as long as that works.",
            "feasibility-rounding:99,improvement-rounding:1",
        ),
    )
}
