"""A run's events as Server-Sent Events."""

import asyncio
import json
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from uuid import UUID

from django.db import Error

from webapp.database import query, query_with_retry
from webapp.ops.metrics import STREAMS
from webapp.runs.history import Message
from webapp.runs.models import Event, Finding, Point, Run

POLL_INTERVAL = 0.08
KEEP_ALIVE_INTERVAL = 15.0
BATCH = 2000


@dataclass(frozen=True)
class Batch:
    """Some events of a run with their numbers, and whether it is active."""

    active: bool
    events: list[tuple[int, Message]]

    @cached_property
    def text(self) -> str:
        return "".join(f"id: {n}\nevent: {data['event']}\ndata: {json.dumps(data)}\n\n" for n, data in self.events)


_reading: dict[tuple[UUID, int], asyncio.Task[Batch]] = {}


class _Poller:
    """Looks for new events on behalf of all open streams, with one query."""

    def __init__(self) -> None:
        self._waiting: dict[asyncio.Event, tuple[UUID, int]] = {}
        self._task: asyncio.Task[None] | None = None

    async def wait(self, run_id: UUID, after: int) -> bool:
        """True once the run has events after that number or is gone, and False if that takes long."""
        news = asyncio.Event()
        self._waiting[news] = (run_id, after)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._poll())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), KEEP_ALIVE_INTERVAL)
        finally:
            del self._waiting[news]
        return news.is_set()

    async def _poll(self) -> None:
        while self._waiting:
            await asyncio.sleep(POLL_INTERVAL)
            # The streams stay open through a database outage, and catch up afterwards.
            with suppress(Error):
                await self._wake(dict(self._waiting))

    @staticmethod
    async def _wake(waiting: dict[asyncio.Event, tuple[UUID, int]]) -> None:
        active = Run.objects.filter(id__in={run_id for run_id, _ in waiting.values()}, state__in=Run.ACTIVE)
        counts = await query(lambda: dict(active.values_list("id", "event_count")))
        for news, (run_id, after) in waiting.items():
            if run_id not in counts or counts[run_id] > after:
                news.set()


_poller = _Poller()


async def server_sent_events(run_id: UUID, after: int) -> AsyncIterator[str]:
    with STREAMS.track_inprogress():
        async for chunk in _messages(run_id, after):
            yield chunk


async def _messages(run_id: UUID, after: int) -> AsyncIterator[str]:
    yield "retry: 1000\n\n"
    while True:
        batch = await _read(run_id, after)
        if batch.events:
            yield batch.text
            after = batch.events[-1][0]
        if len(batch.events) == BATCH:
            continue
        if not batch.active:
            return
        while not await _poller.wait(run_id, after):
            yield ": waiting\n\n"


async def json_lines(run_id: UUID) -> AsyncIterator[str]:
    """The solver's own events, with their values, as `incumbent solve` writes them."""
    after = 0
    while batch := (await _read(run_id, after)).events:
        for name, group in groupby((data for _, data in batch), key=lambda data: data["event"]):
            if name in ("incumbent", "nearest"):
                for data in group:
                    yield await query(partial(_line_with_values, run_id, data))
            elif name == "finding":
                for data in group:
                    yield await query(partial(_line_with_data, run_id, data))
            elif name not in ("state", "solve"):
                yield "".join(json.dumps(_as_one_turn(data)) + "\n" for data in group)
        after = batch[-1][0]


def _as_one_turn(data: Message) -> Message:
    """The history that a run has taken over may have turns that were merged."""
    return {key: value for key, value in data.items() if key not in ("calls", "busy")}


def _line_with_data(run_id: UUID, data: Message) -> str:
    """Of each kind only the latest is kept."""
    stored = Finding.objects.filter(run_id=run_id, kind=data["kind"]).first()
    return "" if stored is None else json.dumps({"data": json.loads(stored.data)} | data) + "\n"


def _line_with_values(run_id: UUID, data: Message) -> str:
    """Of the least-violating points only the last is kept, so the others have no line."""
    data = dict(data)
    number = data.pop("number", Point.NEAREST)
    point = Point.objects.filter(run_id=run_id, number=number, seconds=data["seconds"]).first()
    return "" if point is None else json.dumps(data | {"values": point.values.tolist()}) + "\n"


async def _read(run_id: UUID, after: int) -> Batch:
    """Streams that are at the same place share one query. They wait for an outage to end."""

    def read() -> Batch:
        # In this order: a run that had ended before its events were read has no more to come.
        active = Run.objects.filter(id=run_id, state__in=Run.ACTIVE).exists()
        events = Event.objects.filter(run_id=run_id, number__gt=after).order_by("number")
        return Batch(active, list(events.values_list("number", "data")[:BATCH]))

    place = (run_id, after)
    if place not in _reading:
        _reading[place] = asyncio.create_task(query_with_retry(read))
        _reading[place].add_done_callback(lambda _: _reading.pop(place))
    return await asyncio.shield(_reading[place])
