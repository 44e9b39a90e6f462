"""Every heuristic and preset that a pipeline can name."""

from dataclasses import dataclass

from solvers.heuristics import nlp_branch_and_bound, recipe
from solvers.search.heuristic import Heuristic

HEURISTICS = {
    heuristic.name: heuristic
    for heuristic in (
        Heuristic("recipe", recipe.run, recipe.Params),
        Heuristic("nlp-branch-and-bound", nlp_branch_and_bound.run, nlp_branch_and_bound.Params),
    )
}

STARTERS = ("recipe",)
"""These take turns to find a first solution for an improvement method that is run without one."""


@dataclass(frozen=True)
class Preset:
    name: str
    summary: str
    stages: str
    """A pipeline of heuristics."""


PRESETS = {
    preset.name: preset
    for preset in (Preset("auto", "Shares the time among all methods by what each is gaining.", "recipe"),)
}
