"""Every change to a run, written together with the events that announce it.

Each function expects to be called inside `locked`, which is what keeps the events' numbers free of gaps.
"""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from solvers import service
from webapp.runs import findings
from webapp.runs.models import Event, Point, Run

_PROVEN = ("optimal", "infeasible", "unbounded")
_RESULT = ("status", "objective", "bound", "withdrawn", "reason", "seconds", "earlier_seconds", "incumbent_count")


@contextmanager
def locked(run_id: UUID, **conditions: object) -> Iterator[Run | None]:
    """The run, if it exists and meets the conditions. No one else can change it until it is saved on leaving.

    A solve is locked and saved together with its script's run, which always comes first.
    """
    with transaction.atomic():
        try:
            whole = _lock(whole_id) if (whole_id := _whole_of(run_id)) else None
            run = _lock(run_id, **conditions)
        except Run.DoesNotExist:
            run = None
        if run is None:
            yield None
            return
        run.part_of = whole
        with _saving_changes(whole) if whole else nullcontext(), _saving_changes(run):
            yield run
            _pass_on_result(run)


def _lock(run_id: UUID, **conditions: object) -> Run:
    return Run.objects.select_for_update().get(id=run_id, **conditions)


@lru_cache(maxsize=1024)
def _whole_of(run_id: UUID) -> UUID | None:
    """It never changes."""
    return Run.objects.values_list("part_of", flat=True).get(id=run_id)


@contextmanager
def _saving_changes(run: Run) -> Iterator[None]:
    """A few fields of many, several times a second."""
    before = {field.attname: getattr(run, field.attname) for field in Run._meta.concrete_fields}
    yield
    run.save(update_fields=[name for name, value in before.items() if getattr(run, name) != value])


def active_solves(run: Run) -> Iterator[Run]:
    """Of a script's run that is locked. Each is saved once the caller has dealt with it."""
    for solve in list(run.solves.filter(state__in=Run.ACTIVE)) if run.is_script else ():
        yield solve
        save(solve)


def save(run: Run) -> None:
    run.save()
    _pass_on_result(run)


def _pass_on_result(run: Run) -> None:
    if (whole := run.part_of) is not None:
        whole.workers = max(whole.workers, run.workers)
        if whole.main_id == run.id:
            _show_result(whole, of=run)


def announce(run: Run, solve: Run) -> None:
    """Tells in a script's stream that a solve begins or has ended."""
    run.revision += 1
    about = {"number": solve.number, "id": str(solve.id), "state": solve.state, "main": run.main_id == solve.id}
    append(run, [{"event": "solve", "seconds": run.seconds} | about])


def change_main(run: Run, solve: Run | None, so_far: Iterable[dict[str, Any]] = ()) -> None:
    """The script's stream repeats the events that the solve has had so far, and then follows it."""
    run.main = solve
    _show_result(run, of=solve or Run())
    if solve is not None:
        announce(run, solve)
        append(run, of_the_search(so_far))


def of_the_search(messages: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Without those that tell of one run's own beginning and end."""
    return [message for message in messages if message["event"] not in ("state", "finished")]


def _show_result(run: Run, *, of: Run) -> None:
    for field in _RESULT:
        setattr(run, field, getattr(of, field))


def record(run: Run, events: Iterable[service.Event]) -> None:
    messages = (_absorb(run, event) for event in _with_withdrawals(run, events))
    append(run, [message for message in messages if message is not None])


def change_state(run: Run, state: Run.State, error: str = "") -> None:
    """However many workers and attempts a search had, its stream gets one `finished`, here."""
    if state != Run.State.RUNNING:
        for solve in active_solves(run):
            solve.jobs.all().delete()
            change_state(solve, state, error)
    if state == Run.State.STOPPED and run.reason != "proof" and not (run.is_script or run.question):
        run.reason = "stopped"
    has_searched = (run.state == Run.State.RUNNING or run.seconds) and not run.question
    if state in (Run.State.FINISHED, Run.State.STOPPED) and has_searched:
        result = {"status": run.status, "objective": run.objective, "bound": run.bound, "reason": run.reason or None}
        append(run, [{"event": "finished", "seconds": run.seconds, "worker": 0} | result])
    run.state, run.error = state, str(_storable(error))
    if not run.active:
        run.ended = timezone.now()
        run.jobs.all().delete()
    append(run, [{"event": "state", "seconds": run.seconds, "state": state.value}])
    if run.part_of is not None:
        announce(run.part_of, run)


def _with_withdrawals(run: Run, events: Iterable[service.Event]) -> Iterator[service.Event]:
    """One worker's bound may be refuted by another's solution before either has heard of the other."""
    for event in events:
        yield event
        if _is_contradicted(run):
            why = f"The proof and the bound are withdrawn, because a solution has the objective {run.objective:.10g}."
            yield service.Withdrawal(seconds=event.seconds, worker=event.worker)
            yield service.Log(seconds=event.seconds, worker=event.worker, message=why, level="warning")


def _overshoot(run: Run) -> float:
    """By how much the best solution is better than the bound."""
    if run.objective is None or run.bound is None or not run.model.is_better(run.objective, than=run.bound):
        return 0.0
    return abs(run.objective - run.bound)


def _is_contradicted(run: Run) -> bool:
    return _overshoot(run) > service.allowed_gap(run.objective or 0.0)


def _absorb(run: Run, event: service.Event) -> dict[str, Any] | None:
    """Applies the event to the run and returns its message, or None if the run already knew better."""
    # The workers' clocks differ a little, but in the stream time never runs back.
    run.seconds = max(run.seconds, event.seconds)
    event = replace(event, seconds=run.seconds)
    message = {key: _storable(value) for key, value in event.to_json().items() if key != "values"}
    match event:
        case service.Incumbent():
            if not run.model.is_better(event.objective, than=run.objective):
                return None
            _store_incumbent(run, event)
            message["number"] = run.incumbent_count
        case service.Nearest():
            if not _store_nearest(run, event):
                return None
        case service.Bound():
            if not _tightens(run, event.bound):
                return None
            run.bound = event.bound
        case service.Withdrawal():
            if run.withdrawn:
                return None
            _withdraw(run)
        case service.Finding():
            if not findings.store(run, event):
                return None
            if event.kind != "weak_bound":
                del message["data"]
        case service.Finished():
            _conclude(run, event)
            return None
    return message


def _conclude(run: Run, event: service.Finished) -> None:
    """One worker's proof holds for all. A checked solution outweighs a proof of infeasibility, though."""
    proved = "optimal" if run.incumbent_count else "infeasible"
    if event.status == "unbounded" or (event.status == proved and not run.withdrawn):
        run.status = event.status
    if run.status in _PROVEN:
        run.closing, run.reason = True, "proof"
    elif event.reason in ("stall", "gap"):
        run.closing, run.reason = True, event.reason
    elif event.worker == 0 and not run.closing:
        # At the time limit the others leave the end to the first worker, which has the answer to review.
        run.closing = event.seconds >= run.deadline
        run.reason = "" if event.reason == "stopped" else event.reason or ""
    if event.bound is not None and _tightens(run, event.bound):
        run.bound = event.bound
    if run.status in ("infeasible", "unbounded"):
        run.bound = None
    elif _overshoot(run) and not _is_contradicted(run):
        # A solution may use the feasibility tolerance to pass the bound by a hair.
        run.bound = run.objective


def _withdraw(run: Run) -> None:
    """For good: the run's other workers, and its later attempts, prove by the same means."""
    run.withdrawn, run.bound = True, None
    if run.status in ("optimal", "infeasible"):
        run.reason = ""
        run.status = "feasible" if run.incumbent_count else "no_solution"


def _tightens(run: Run, bound: float) -> bool:
    return (
        not run.withdrawn and math.isfinite(bound) and (run.bound is None or run.model.is_better(run.bound, than=bound))
    )


def _store_incumbent(run: Run, event: service.Incumbent) -> None:
    run.incumbent_count += 1
    run.objective = event.objective
    if run.status in ("no_solution", "infeasible"):
        run.status = "feasible"
    point = run.points.create(
        number=run.incumbent_count,
        seconds=event.seconds,
        objective=event.objective,
        heuristic=event.heuristic,
        max_violation=event.max_violation,
        max_absolute_violation=event.max_absolute_violation,
        packed=Point.pack(event.values),
    )
    run.size += len(point.packed)


def _store_nearest(run: Run, event: service.Nearest) -> bool:
    stored = run.points.filter(number=Point.NEAREST)
    if run.incumbent_count or stored.filter(max_violation__lte=event.max_violation).exists():
        return False
    replaced, _ = stored.delete()
    packed = Point.pack(event.values)
    run.points.create(
        number=Point.NEAREST,
        seconds=event.seconds,
        max_violation=event.max_violation,
        max_absolute_violation=event.max_absolute_violation,
        packed=packed,
    )
    run.size += 0 if replaced else len(packed)
    return True


def append(run: Run, messages: list[dict[str, Any]]) -> None:
    numbered = enumerate(messages, start=run.event_count + 1)
    Event.objects.bulk_create(Event(run=run, number=number, data=message) for number, message in numbered)
    run.event_count += len(messages)
    run.size += sum(len(json.dumps(message)) for message in messages)
    if run.part_of is not None and run.part_of.main_id == run.id:
        _show_result(run.part_of, of=run)
        append(run.part_of, of_the_search(messages))


def _storable(value: object) -> object:
    """JSON has no infinity, and PostgreSQL's text no null character."""
    if isinstance(value, str):
        return value.replace("\0", "")
    return None if isinstance(value, float) and not math.isfinite(value) else value
