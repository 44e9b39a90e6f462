"""A run's events, thinned to what a chart can show, so that opening a run costs the same however long it was.

A history is a list of ordinary events. Incumbents and states are all kept, and withdrawn bounds are left out. Turns of
a heuristic that lie close together become one `heuristic_ended` whose `calls` and `busy` seconds keep the totals exact.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from webapp.runs.models import Digest, Run

Message = dict[str, Any]

SLICES = (500, 250, 120, 60, 30)
"""The time axis is cut into slices, and each series keeps a few events in each: as many slices as fit the budget."""
BUDGET = 4000
LOG_LINES = 1000
BACKLOG = 2000
"""The stored digest is renewed when this many events have come after it."""
_NEVER_THINNED = ("incumbent", "rediscovery", "withdrawal", "phase", "state", "finished")


@dataclass(frozen=True)
class History:
    event_count: int
    """How many of the run's events it stands for. A stream continues after this one."""
    events: list[Message]

    def named(self, name: str) -> list[Message]:
        return [event for event in self.events if event["event"] == name]


def read(run: Run) -> History:
    """The whole history so far. Renews the stored digest if that has fallen behind."""
    digest = Digest.objects.filter(run=run).first() or Digest(run=run)
    history = History(digest.event_count, digest.events)
    while True:
        later = run.events.filter(number__gt=history.event_count).order_by("number")
        batch = list(later.values_list("data", flat=True)[: 10 * BACKLOG])
        count, events = history.event_count + len(batch), _without_withdrawn_bounds(history.events + batch)
        if len(batch) < BACKLOG:
            return History(count, events)
        history = History(count, thin(events))
        _store(run, history)


def _without_withdrawn_bounds(events: list[Message]) -> list[Message]:
    withdrawn = any(event["event"] == "withdrawal" for event in events)
    return [event for event in events if event["event"] != "bound"] if withdrawn else events


def thin(events: list[Message]) -> list[Message]:
    span = max(event["seconds"] for event in events) or 1.0
    kept = [event for event in events if event["event"] in _THINNERS]
    for slices in SLICES:
        kept = _sliced(kept, span / slices)
        if len(kept) <= BUDGET:
            break
    kept += [event for event in events if event["event"] in _NEVER_THINNED]
    kept += [event for event in events if event["event"] == "log"][-LOG_LINES:]
    return sorted(kept, key=lambda event: event["seconds"]) + open_turns(events)


def _sliced(events: list[Message], width: float) -> list[Message]:
    groups: dict[tuple[object, ...], list[Message]] = defaultdict(list)
    for event in events:
        groups[event["event"], event["worker"], event.get("heuristic"), int(event["seconds"] / width)].append(event)
    return [event for group in groups.values() for event in _THINNERS[group[0]["event"]](group)]


def open_turns(events: Iterable[Message]) -> list[Message]:
    """The `heuristic_started` events of the turns that are still going on."""
    started: dict[tuple[int, str], Message] = {}
    for event in events:
        if event["event"] == "heuristic_started":
            started[event["worker"], event["heuristic"]] = event
        elif event["event"] == "heuristic_ended":
            started.pop((event["worker"], event["heuristic"]), None)
    return list(started.values())


def busy_seconds(turn: Message) -> float:
    return float(turn.get("busy", turn["seconds"] - turn["began"]))


def _extremes(field: str) -> Callable[[list[Message]], list[Message]]:
    """And the last, which holds until the next event."""

    def keep(group: list[Message]) -> list[Message]:
        values = [event[field] for event in group]
        return [group[i] for i in sorted({values.index(min(values)), values.index(max(values)), len(group) - 1})]

    return keep


def _merged(turns: list[Message]) -> list[Message]:
    totals = {
        "began": min(turn["began"] for turn in turns),
        "calls": sum(turn.get("calls", 1) for turn in turns),
        "busy": sum(busy_seconds(turn) for turn in turns),
        "solutions": sum(turn["solutions"] for turn in turns),
        "improvements": sum(turn["improvements"] for turn in turns),
    }
    return [turns[-1] | totals]


_THINNERS: dict[str, Callable[[list[Message]], list[Message]]] = {
    "vns": _extremes("k"),
    "dive": _extremes("depth"),
    "bound": lambda group: group[-1:],
    "nearest": lambda group: group[-1:],
    "heuristic_ended": _merged,
}


def _store(run: Run, history: History) -> None:
    with transaction.atomic():
        if Run.objects.select_for_update().filter(id=run.id).exists():
            Digest.objects.update_or_create(run=run, defaults=vars(history))
