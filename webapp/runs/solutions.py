"""What a run found, as result files and as tables."""

import threading
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, cast

from django.http import Http404

from solvers import service
from webapp.runs import snapshots, storage
from webapp.runs.models import Point, Run, StoredModel
from webapp.runs.own_supervisor import own_supervisor
from webapp.runs.tables import Tables

_one_load_at_a_time = threading.Lock()


class NotReadyError(Exception):
    """The model has not been read, so nothing is known of its variables."""


def require_ready(model: StoredModel) -> None:
    if model.state != StoredModel.State.READY:
        raise NotReadyError(model.error or "The model has not been read yet.")


def problem_of(model: StoredModel) -> service.Problem:
    require_ready(model)
    if not model.is_large:
        return _small_problem(model.prepared)
    if snapshots.is_missing(model):
        with own_supervisor() as supervisor:
            model.refresh_from_db()
            if snapshots.is_missing(model):
                model = snapshots.make(model, supervisor.read)
    with _one_load_at_a_time:
        return _large_problem(model.snapshot)


def incumbent_of(run: Run, number: int) -> Point:
    if not 1 <= number <= run.incumbent_count:
        raise Http404(f"This run has no incumbent {number}.")
    return run.points.get(number=number)


def improvements(run: Run) -> list[service.Improvement]:
    points = run.points.filter(number__range=(1, run.incumbent_count)).order_by("number")
    rows: Iterable[tuple[Any, ...]] = points.values_list("seconds", "objective", "heuristic")
    return [service.Improvement(*row) for row in rows]


def tables_of(run: Run, incumbent: int | None) -> Tables:
    point = _point(run, incumbent)
    if point is None:
        raise Http404("This run has no point to show.")
    return Tables(problem_of(run.model), point.values)


def file_content(run: Run, suffix: Literal["json", "sol", "csv"], incumbent: int | None) -> str:
    result = _result(run, incumbent)
    return {"json": result.to_json, "sol": result.to_sol, "csv": result.to_csv}[suffix]()


def _result(run: Run, incumbent: int | None) -> service.Result:
    model, point, status = run.model, _point(run, incumbent), cast(service.Status, run.status)
    if point is None and model.variable_count is not None and model.constraint_count is not None:
        return service.Result(
            status=status,
            sense=cast(service.Sense, model.sense) or None,
            objective=None,
            bound=run.bound,
            max_violation=None,
            seconds=run.seconds,
            variables={},
            variable_count=model.variable_count,
            constraint_count=model.constraint_count,
        )
    problem = problem_of(model)
    if point is None or point.number == Point.NEAREST:
        nearest = None if point is None else point.values
        return service.Result.of(problem, None, status=status, bound=run.bound, seconds=run.seconds, nearest=nearest)
    is_best = point.number == run.incumbent_count
    return service.Result.of(
        problem,
        point.values,
        status=status if is_best else "feasible",
        bound=run.bound,
        seconds=run.seconds if is_best else point.seconds,
        history=improvements(run)[: point.number],
    )


def _point(run: Run, incumbent: int | None) -> Point | None:
    """By default the best incumbent, or else the least-violating point."""
    if incumbent is not None:
        return incumbent_of(run, incumbent)
    return run.points.filter(number=run.incumbent_count or Point.NEAREST).first()


def _load(name: str) -> service.Problem:
    with storage.local_file(name) as path:
        return service.load_problem(path)


_small_problem = lru_cache(maxsize=8)(_load)
_large_problem = lru_cache(maxsize=2)(_load)
