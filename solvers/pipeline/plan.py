"""Reads a pipeline's text and settings, and refuses what is wrong with them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solvers.blocks.nlp.engine_choice import FASTEST
from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.pipeline.priors import INGREDIENTS
from solvers.pipeline.registry import AUTO, HEURISTICS, PRESETS, ROOT_BOUND, SETTINGS, STARTERS
from solvers.search.parameters import Value, configure


@dataclass(frozen=True)
class Stage:
    name: str
    share: float


@dataclass(frozen=True)
class Plan:
    stages: tuple[Stage, ...]
    workers: int
    params: Mapping[str, Any]
    """The parameter object of everything that has parameters, whether or not it is a stage."""

    @property
    def engine(self) -> str:
        """Unless another is chosen, the papers' methods run on cyipopt."""
        chosen: str = self.params["nlp"].engine
        if chosen != "default":
            return chosen
        return FASTEST if any(stage.name == AUTO for stage in self.stages) else "cyipopt"

    def uses(self, name: str) -> bool:
        """Whether `auto` may run this heuristic."""
        return bool(getattr(self.params[AUTO], name.replace("-", "_"), False))

    @property
    def owners(self) -> set[str]:
        """All whose parameters a run of these stages can read."""
        names = {stage.name for stage in self.stages}
        alone = [HEURISTICS[name] for name in names - {AUTO}]
        if AUTO in names:
            names.update(filter(self.uses, INGREDIENTS))
        if alone:
            names.add(ROOT_BOUND)
        if any(heuristic.needs_incumbent for heuristic in alone):
            names.update(STARTERS)
        return names | {"nlp"}


def idle_settings(options: Options) -> list[str]:
    """A warning for each setting of something that the pipeline never runs."""
    owners = plan(options).owners
    return [
        f"The setting {key} has no effect: the pipeline {options.pipeline} does not run {owner}."
        for key in options.settings
        if (owner := key.partition(".")[0]) not in owners
    ]


def plan(options: Options) -> Plan:
    return Plan(tuple(_stages(options.pipeline)), options.least_workers, _params(options.settings))


def _stages(pipeline: str, total: float | None = None) -> list[Stage]:
    """With `total`, the shares are scaled to add up to it."""
    stages = []
    for item in pipeline.split(","):
        name, _, share = (part.strip() for part in item.partition(":"))
        if name == AUTO or name in HEURISTICS:
            stages.append(Stage(name, _share(name, share)))
        elif name in PRESETS:
            stages += _stages(PRESETS[name].stages, _share(name, share))
        else:
            raise InputError(
                f"there is no heuristic or preset {name!r}; there are {', '.join([*PRESETS, *HEURISTICS])}"
            )
    scale = 1.0 if total is None else total / sum(stage.share for stage in stages)
    return [Stage(stage.name, scale * stage.share) for stage in stages]


def _share(name: str, text: str) -> float:
    try:
        share = float(text or 1)
    except ValueError:
        share = math.nan
    if not 0 < share < 1e100:
        raise InputError(f"the time share of {name} must be a positive number, not {text!r}")
    return share


def _params(settings: Mapping[str, Value]) -> dict[str, Any]:
    types = {name: heuristic.params for name, heuristic in HEURISTICS.items()} | SETTINGS
    given: dict[str, dict[str, Value]] = defaultdict(dict)
    for key, value in settings.items():
        owner, dot, name = key.partition(".")
        if not dot or owner not in types:
            raise InputError(f"{key!r} is not a setting: write OWNER.NAME, where OWNER is one of {', '.join(types)}")
        given[owner][name] = value
    return {owner: configure(params_type, owner, given[owner]) for owner, params_type in types.items()}
