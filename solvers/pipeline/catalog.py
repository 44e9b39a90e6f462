"""What a user can ask for, as plain data. The heuristics and their libraries are imported on first use only."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from solvers.pipeline.options import AUTO_WORKERS, Options
from solvers.search.parameters import Parameter, describe


@dataclass(frozen=True)
class PresetInfo:
    name: str
    summary: str
    stages: str
    """The pipeline that the preset stands for."""


@dataclass(frozen=True)
class HeuristicInfo:
    name: str
    summary: str
    parameters: tuple[Parameter, ...]


@dataclass(frozen=True)
class Catalog:
    presets: tuple[PresetInfo, ...]
    heuristics: tuple[HeuristicInfo, ...]


def catalog() -> Catalog:
    from solvers.pipeline.registry import HEURISTICS, PRESETS

    return Catalog(
        tuple(PresetInfo(name, preset.summary, preset.stages) for name, preset in PRESETS.items()),
        tuple(HeuristicInfo(name, each.summary, tuple(describe(each.params))) for name, each in HEURISTICS.items()),
    )


def validate(options: Options) -> None:
    """Raise InputError for an unknown heuristic or parameter, or a bad value."""
    from solvers.pipeline.plan import plan

    plan(options)


def command_line(
    files: Sequence[str],
    options: Options,
    *,
    model: str | None = None,
    objective: str | None = None,
    start: str | None = None,
) -> str:
    """The shell command that repeats a run."""
    flags = [
        ("--model", model),
        ("--objective", objective),
        ("--pipeline", options.pipeline),
        ("--time-limit", f"{options.time_limit:.15g}"),
        ("--seed", str(options.seed)),
        ("--workers", None if options.workers == AUTO_WORKERS else str(options.workers)),
        *(("--set", f"{name}={value}") for name, value in options.settings.items()),
        ("--alternatives", str(options.alternatives or "")),
        ("--stall", None if options.stall is None else f"{options.stall:.15g}"),
        ("--gap", None if options.gap is None else f"{options.gap:.15g}"),
        ("--start", start),
    ]
    paths = [f"./{name}" if name.startswith("-") else name for name in files]
    return shlex.join(
        ["incumbent", "solve", *paths, *(word for flag, value in flags if value for word in (flag, value))]
    )
