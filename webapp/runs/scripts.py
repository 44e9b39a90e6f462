"""Whether an upload is a script, and how a run of it is to go."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from django.http import HttpRequest

from solvers import service
from webapp.accounts import limits
from webapp.runs.models import Run

SUFFIXES = (".py", ".ipynb")


def is_script(names: Sequence[str]) -> bool | None:
    """None if the files' names do not tell."""
    suffixes = {PurePosixPath(name.lower().removesuffix(".gz")).suffix for name in names}
    if ".zip" in suffixes:
        return None
    if suffixes.isdisjoint(SUFFIXES):
        return False
    return None if ".nl" in suffixes else True


def with_defaults(request: HttpRequest, options: service.Options, asked: Mapping[str, Any] | None) -> dict[str, Any]:
    """A run's `script`. The default caps leave room for the time limit, and keep within the user's limits."""
    usual = service.Invocation()
    defaults = {
        "first_solve": False,
        "say_optimal": False,
        "max_solves": min(usual.max_solves, limits.most(request, "solves")),
        "total_time": min(max(usual.total_seconds, 2 * options.time_limit), limits.most(request, "time_limit")),
    }
    script = defaults | {name: value for name, value in (asked or {}).items() if value is not None}
    service.Invocation(**_keywords(script))
    return script


def invocation_of(run: Run) -> service.Invocation:
    model = run.model
    overrides = {"arguments": model.arguments, "parameters": model.parameters, "bounds": model.bounds}
    return service.Invocation(**model.selection, **overrides, **(_keywords(run.script) if run.script else {}))


def _keywords(script: Mapping[str, Any]) -> dict[str, Any]:
    return {"total_seconds" if name == "total_time" else name: value for name, value in script.items()}
