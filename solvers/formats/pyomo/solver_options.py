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
_RELAXING = {"relaxintegrality", "nomip", "solverelaxation", "relax"}
_RELAXED_GAMS_TYPES = {"rmip", "rminlp", "rmiqcp"}
_ASSIGNMENT = re.compile(r"([A-Za-z][\w./]*)\s*[= ]\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)")


def time_limit_in(options: Mapping[Any, Any]) -> float | None:
    """The shortest time limit, under any solver's name for it. Solvers take 0 or less for none."""
    limits = []
    for name, value in _flattened(options):
        if name in _SECONDS:
            with suppress(TypeError, ValueError):
                limits.append(abs(float(value)) if name == "maxtime" and float(value) < -1 else float(value))
    return min((limit for limit in limits if 0 < limit < math.inf), default=None)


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


def _flattened(options: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """Names are reduced to their letters. The options of a decomposition's subsolvers are not the whole solve's."""
    for key, value in options.items():
        name = re.sub("[^a-z]", "", str(key).lower())
        if not name.endswith(("options", "optionsstring")):
            yield name, value
        elif isinstance(value, Mapping):
            yield from _flattened(value)
        elif isinstance(value, str | list | tuple):
            yield from _flattened(options_in(value if isinstance(value, str) else ";".join(map(str, value))))
