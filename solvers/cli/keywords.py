"""The options of a solver that a modelling system calls: AMPL's keywords, and Pyomo's `options`."""

from collections.abc import Iterable

from solvers.cli import arguments
from solvers.model.errors import InputError
from solvers.pipeline.options import Options

DESCRIPTIONS = {
    "alternatives": "Also look for up to this many solutions that differ",
    "gap": "End once the bound is this near to the objective, as a fraction of it",
    "outlev": "0 prints only warnings, and 1, the default, the search as well",
    "pipeline": "A preset, or heuristics joined by commas. The default is auto",
    "seed": "For the random choices",
    "stall": "End once the best solution has stood for this many seconds",
    "time_limit": f"In seconds. The default is {arguments.DEFAULTS.time_limit:g}",
    "timelim": "The same as time_limit",
    "timelimit": "The same as time_limit",
    "workers": "Processes that search together: a number, or auto, the default",
}
_SYNONYMS = {"timelim": "time_limit", "timelimit": "time_limit"}


def read_keywords(pairs: Iterable[tuple[str, str]]) -> tuple[Options, bool | None]:
    """The options, and whether `outlev` asks for the search to be shown. The last word on each counts."""
    keywords = {_SYNONYMS.get(name, name): text for name, text in pairs}
    level = keywords.pop("outlev", None)
    if level is not None and not level.isdecimal():
        raise InputError(f"outlev must be 0 or 1, not {level!r}")
    return arguments.with_keywords(arguments.DEFAULTS, keywords), None if level is None else int(level) > 0
