"""Solves a model for each of several values of a parameter, or with a variable fixed at each."""

import uuid
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import lru_cache

from django.db import transaction
from django.http import Http404, HttpRequest

from solvers import service
from webapp.runs import lookup
from webapp.runs.models import Run, StoredModel
from webapp.scenarios import versions
from webapp.scenarios.answers import answer_of
from webapp.scenarios.edits import Edit, edited
from webapp.scenarios.models import SweepPoint

MAX_POINTS = 50
_DEFAULT_OUTPUTS = 5


@dataclass(frozen=True)
class Output:
    name: str
    doc: str
    units: str


def evenly_spaced(first: float, last: float, count: int) -> list[float]:
    """Rounded, so that a step of 0.1 gives 0.3 and not 0.30000000000000004, and passes through 0 itself."""
    exact = [(first * (count - 1 - k) + last * k) / (count - 1) for k in range(count)]
    noise = 1e-14 * abs(last - first)
    return [first, *(0.0 if abs(value) < noise else float(f"{value:.14g}") for value in exact[1:-1]), last]


def create(
    request: HttpRequest, base: StoredModel, name: str, values: Sequence[float], rerun: versions.Rerun, *, fix: bool
) -> uuid.UUID:
    """Queues a run for every value or, if one is refused, for none."""
    id, values = uuid.uuid4(), sorted(set(values))
    edits = [Edit(bounds={name: [value, value]}) if fix else Edit(parameters={name: value}) for value in values]
    with ExitStack() as undone_on_failure:
        models = [undone_on_failure.enter_context(edited(request, base, edit)) for edit in edits]
        with transaction.atomic():
            based_on = versions.listed_as(base)
            for model, value in zip(models, values, strict=True):
                SweepPoint.objects.create(model=model, sweep=id, based_on=based_on, name=name, value=value)
                rerun.queue(request, model, f"{model.name} · {name} = {value:.15g}")
    return id


def points_of(request: HttpRequest, id: uuid.UUID) -> list[SweepPoint]:
    found = SweepPoint.objects.filter(sweep=id, model__in=lookup.models(request))
    if points := list(found.select_related("model", "based_on").order_by("value")):
        return points
    raise Http404("There is no such sweep. It may have been deleted.")


def runs_of(request: HttpRequest, points: Sequence[SweepPoint]) -> list[Run | None]:
    """The run of each point. If it was run again or continued, the one with the best solution, or else the newest."""
    chosen: dict[uuid.UUID, Run] = {}
    for run in lookup.runs(request).filter(model__in=[point.model_id for point in points]).order_by("-created"):
        newer = chosen.setdefault(run.model_id, run)
        if run.objective is not None and run.model.is_better(run.objective, newer.objective):
            chosen[run.model_id] = run
    return [chosen.get(point.model_id) for point in points]


def outputs(runs: Sequence[Run | None], names: Sequence[str] | None) -> list[Output]:
    """By default the first named expressions that have no index, or else the first such variables."""
    answer = next((found for run in runs if run and (found := answer_of(run))), None)
    if answer is None:
        return [Output(name, "", "") for name in names or ()]
    if names is None:
        expressions, variables = (
            [name for name in all if "[" not in name] for all in (answer.expressions, answer.columns)
        )
        names = (expressions or variables)[:_DEFAULT_OUTPUTS]
    return [Output(name, *service.describe(answer.problem, name)) for name in names]


def values_of(run: Run | None, names: Sequence[str]) -> list[float | None]:
    if run is None or run.objective is None or not names:
        return [None] * len(names)
    return list(_values(run, run.solved.id, run.incumbent_count, tuple(names)))


@lru_cache(maxsize=20 * MAX_POINTS)
def _values(run: Run, solve: uuid.UUID, incumbent: int, names: tuple[str, ...]) -> tuple[float | None, ...]:
    """Kept for each incumbent, because a live page asks every second and each point has its own model to read."""
    answer = answer_of(run)
    return tuple(answer.value(name) if answer else None for name in names)
