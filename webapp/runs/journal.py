"""Every change to a run, written together with the events that announce it.

Each function expects to be called inside `locked`, which is what keeps the events' numbers free of gaps.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from solvers import service
from webapp.runs.models import Event, Point, Run


@contextmanager
def locked(run_id: UUID, **conditions: object) -> Iterator[Run | None]:
    """The run, if it exists and meets the conditions. No one else can change it until it is saved on leaving."""
    with transaction.atomic():
        run = Run.objects.select_for_update().filter(id=run_id, **conditions).first()
        yield run
        if run is not None:
            run.save()


def record(run: Run, events: Iterable[service.Event]) -> None:
    messages = (_absorb(run, event) for event in events)
    _append(run, [message for message in messages if message is not None])


def change_state(run: Run, state: Run.State, error: str = "") -> None:
    run.state, run.error = state, error
    if state != Run.State.RUNNING:
        run.token = None
    if not run.active:
        run.ended = timezone.now()
    _append(run, [{"event": "state", "seconds": run.seconds, "state": state.value}])


def _absorb(run: Run, event: service.Event) -> dict[str, Any] | None:
    """Applies the event to the run and returns its message, or None if the run already knew better."""
    run.seconds = max(run.seconds, event.seconds)
    message = {key: _finite(value) for key, value in event.to_json().items() if key != "values"}
    match event:
        case service.Incumbent():
            if not run.model.is_better(event.objective, than=run.objective):
                return None
            _store_incumbent(run, event)
            message["number"] = run.incumbent_count
        case service.Nearest():
            _store_nearest(run, event)
        case service.Bound():
            if not math.isfinite(event.bound) or not _tightens(run, event.bound):
                return None
            run.bound = event.bound
        case service.Finished():
            if event.status != "no_solution":
                run.status = event.status
            if event.bound is not None and math.isfinite(event.bound):
                run.bound = event.bound
    return message


def _tightens(run: Run, bound: float) -> bool:
    return run.bound is None or run.model.is_better(run.bound, than=bound)


def _store_incumbent(run: Run, event: service.Incumbent) -> None:
    run.incumbent_count += 1
    run.objective, run.status = event.objective, "feasible"
    run.points.create(
        number=run.incumbent_count,
        seconds=event.seconds,
        objective=event.objective,
        heuristic=event.heuristic,
        max_violation=event.max_violation,
        packed=Point.pack(event.values),
    )


def _store_nearest(run: Run, event: service.Nearest) -> None:
    stored = run.points.filter(number=Point.NEAREST)
    if not stored.filter(max_violation__lte=event.max_violation).exists():
        stored.delete()
        packed = Point.pack(event.values)
        run.points.create(number=Point.NEAREST, seconds=event.seconds, max_violation=event.max_violation, packed=packed)


def _append(run: Run, messages: list[dict[str, Any]]) -> None:
    numbered = enumerate(messages, start=run.event_count + 1)
    Event.objects.bulk_create(Event(run=run, number=number, data=message) for number, message in numbered)
    run.event_count += len(messages)


def _finite(value: object) -> object:
    """JSON has no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
