"""What a run found, as result files and as tables."""

import threading
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, Literal, cast

import numpy as np
from django.http import Http404

from solvers import service
from webapp.runs import findings, history, snapshots, storage
from webapp.runs.diagnosis import Diagnosis, diagnosis
from webapp.runs.models import Point, Run, StoredModel
from webapp.runs.outlook import outlook
from webapp.runs.own_supervisor import own_supervisor
from webapp.runs.tables import Floats, Tables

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


def findings_of(run: Run) -> service.Findings:
    """Those that hold for the run's best solution, or for its having none."""
    return _findings(run, run.event_count).at(run.objective, run.bound)


def diagnosis_of(run: Run) -> Diagnosis:
    found = findings_of(run)
    if run.status != "infeasible":
        # Its proof has been withdrawn.
        found = replace(found, conflict=None)
    return diagnosis(problem_of(run.model), found) if found.conflict or found.relaxation else Diagnosis()


def tables_of(run: Run, incumbent: int | None, alternative: int | None = None) -> Tables:
    """By default of the best solution, or else of the point that is nearest to one."""
    return _tables(run, run.event_count, incumbent, alternative)


# A page asks for the same point again and again. Points and findings come with events, so their count dates them.
@lru_cache(maxsize=2)
def _findings(run: Run, _event_count: int) -> service.Findings:
    return findings.of(run)


@lru_cache(maxsize=2)
def _tables(run: Run, _event_count: int, incumbent: int | None, alternative: int | None) -> Tables:
    if alternative is not None:
        if not 1 <= alternative <= len(points := alternatives_of(run)):
            raise Http404(f"This run has no alternative {alternative}.")
        return Tables(problem_of(run.model), points[alternative - 1][1])
    point, found = _point(run, incumbent), _findings(run, run.event_count)
    found = found.at(point.objective if point else None, run.bound)
    if found.relaxation:
        return Tables(problem_of(run.model), np.array(found.relaxation.values))
    if point is None:
        raise Http404("This run has no point to show.")
    return Tables(problem_of(run.model), point.values, found.duals)


def alternatives_of(run: Run) -> list[tuple[float, Floats]]:
    """Their objectives and values, the best first."""
    if not findings_of(run).alternatives:
        return []
    return [(each.objective, np.array([*each.variables.values()])) for each in result_of(run).alternatives]


def file_content(run: Run, suffix: Literal["json", "sol", "csv"], incumbent: int | None) -> str:
    result = result_of(run, incumbent)
    return {"json": result.to_json, "sol": result.to_sol, "csv": result.to_csv}[suffix]()


def workbook(run: Run, incumbent: int | None) -> bytes:
    title = ", ".join(filter(None, (run.whole.name, run.solve_label)))
    return service.workbook(problem_of(run.model), result_of(run, incumbent), title)


def result_of(run: Run, incumbent: int | None = None) -> service.Result:
    """As it stands, or as it was at an earlier incumbent."""
    return replace(_result(run, incumbent), solve=run.solve_record)


def _result(run: Run, incumbent: int | None) -> service.Result:
    model, point, status = run.model, _point(run, incumbent), cast(service.Status, run.status)
    found = _findings(run, run.event_count)
    is_blank = point is None and not (found.conflict or found.relaxation)
    if is_blank and model.variable_count is not None and model.constraint_count is not None:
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
    result = partial(service.Result.of, problem_of(model), bound=run.bound, findings=found)
    if point and point.number not in (Point.NEAREST, run.incumbent_count):
        earlier = improvements(run)[: point.number]
        return result(point.values, status="feasible", seconds=point.seconds, history=earlier, findings=None)
    ending = outlook(run, history.read(run), found)
    result = partial(result, status=status, seconds=run.seconds, reason=ending.reason, found_again=ending.found_again)
    if point is None or point.number == Point.NEAREST:
        return result(None, nearest=None if point is None else point.values)
    return result(point.values, history=improvements(run))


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
