"""What the options that were written for another solver say about the solve. The rest tune that solver alone."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

_SECONDS = {
    "timelimit", "timelim", "maxtime", "maxcputime", "maxwalltime", "maxtimecpu", "maxtimereal", "tmlim", "reslim",
    "sec", "seconds", "limitstime", "bonmintimelimit", "couennetimelimit", "dparamoptimizermaxtime",
    "dparammiomaxtime", "soltimelimit", "terminationtimelimit",
}  # fmt: skip
_RELATIVE_GAPS = {
    "gap", "mipgap", "relgap", "miprelgap", "optcr", "ratio", "ratiogap", "limitsgap", "miptolerancesmipgap", "epgap",
    "epsr", "miprelstop", "allowablefractiongap", "bonminallowablefractiongap", "couenneallowablefractiongap",
    "mipoptgaprel", "mipintegralgaprel", "dparammiotolrelgap", "relativeboundtolerance", "objectivegaprelative",
    "terminationobjectivegaprelative",
}  # fmt: skip
_RELAXING = {"relaxintegrality", "nomip", "solverelaxation", "relax"}
_RELAXED_GAMS_TYPES = {"rmip", "rminlp", "rmiqcp"}
_ASSIGNMENT = re.compile(r"([A-Za-z][\w./]*)\s*[= ]\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)")


def time_limit_in(options: Mapping[Any, Any]) -> float | None:
    """The shortest time limit, under any solver's name for it. Solvers take 0 or less for none."""
    # Xpress has a negative maxtime for a limit that holds even without a solution.
    numbers = _numbers(options, _SECONDS).items()
    limits = (abs(value) if name == "maxtime" and value < -1 else value for name, value in numbers)
    return min((limit for limit in limits if 0 < limit < math.inf), default=None)


def gap_in(options: Mapping[Any, Any]) -> float | None:
    """The smallest relative gap, under any solver's name for it."""
    return min((gap for gap in _numbers(options, _RELATIVE_GAPS).values() if 0 < gap < math.inf), default=None)


def relaxes_integers(options: Mapping[Any, Any]) -> bool:
    return any(
        (name in _RELAXING and str(value).lower() not in ("0", "false", "no", "off", "none"))
        or (name == "mtype" and str(value).lower() in _RELAXED_GAMS_TYPES)
        for name, value in _flattened(options)
    )


def has_lazy_constraints(options: Mapping[Any, Any]) -> bool:
    return any(name == "lazyconstraints" and value for name, value in _flattened(options))


def options_in(text: str) -> dict[str, str]:
    """The numbers in `"sec=10 threads=2"`, or in GAMS's `option reslim = 10;`."""
    return dict(_ASSIGNMENT.findall(text))


def _numbers(options: Mapping[Any, Any], names: set[str]) -> dict[str, float]:
    """The last word on each counts, so a call's own options replace those of its solver."""
    numbers = {}
    for name, value in _flattened(options):
        if name in names:
            with suppress(TypeError, ValueError):
                numbers[name] = float(value)
    return numbers


def _flattened(options: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """Names are reduced to their letters. The options of a decomposition's subsolvers are not the whole solve's."""
    for key, value in options.items():
        name = re.sub("[^a-z]", "", str(key).lower()).removeprefix("gamsmodel")
        if not name.endswith(("options", "optionsstring")):
            yield name, value
        elif isinstance(value, Mapping):
            yield from _flattened(value)
        elif isinstance(value, str | list | tuple):
            yield from _flattened(options_in(value if isinstance(value, str) else ";".join(map(str, value))))
