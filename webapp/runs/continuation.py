"""A run that continues another on the same model takes over its solutions, its bound and its history."""

from webapp.runs import event_store, history
from webapp.runs.models import Point, Run

_NOT_TAKEN_OVER = ("finding", "phase")


def take_over(run: Run, earlier: Run, incumbent: int | None) -> None:
    """Up to that incumbent, or all of it. The run is new, and the caller saves it."""
    count = incumbent or earlier.incumbent_count
    points = earlier.points.filter(number__range=(1, count)).order_by("number")
    run.seconds = earlier.seconds
    for point in points.iterator(chunk_size=1):
        point.pk, point.run = None, run
        point.save()
        run.status, run.objective, run.incumbent_count = "feasible", point.objective, point.number
        run.size += len(point.packed)
        if count < earlier.incumbent_count:
            run.seconds = point.seconds
    run.earlier_seconds, run.bound, run.withdrawn = run.seconds, earlier.bound, earlier.withdrawn
    event_store.append(run, _history(run, earlier))


def _history(run: Run, earlier: Run) -> list[history.Message]:
    events = [
        event
        for event in event_store.of_the_search(history.read(earlier).events)
        if event["seconds"] <= run.seconds and event["event"] not in _NOT_TAKEN_OVER
        if event.get("number", Point.NEAREST) <= run.incumbent_count
    ]
    unended = history.open_turns(events)
    events = [event for event in events if event not in unended]
    now = {"seconds": run.seconds, "worker": 0}
    if run.withdrawn and not any(event["event"] == "withdrawal" for event in events):
        events.append({"event": "withdrawal"} | now)
    if run.bound is not None and not any(event.get("bound") == run.bound for event in events):
        events.append({"event": "bound"} | now | {"bound": run.bound})
    message = "The search goes on from here. What came before is from the run that this one continues."
    return [*events, {"event": "log"} | now | {"message": message, "level": "info"}]
