"""A worker's exclusive right to a run."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from django.utils import timezone

from solvers import service
from webapp.runs import history, journal
from webapp.runs.models import Run

WRITE_INTERVAL = 0.09
HEARTBEAT_INTERVAL = 0.5


class Claim:
    """Stores a run's events in batches, beats its heart, and notices when it was stopped, deleted or taken over."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.lost = False
        self._token = run.token
        self._pending: list[service.Event] = []
        self._written_at = time.monotonic()
        self._digested = run.event_count

    @classmethod
    def take(cls, run_id: uuid.UUID) -> Self | None:
        """None if the run is not waiting, as when its message arrives twice."""
        with journal.locked(run_id, state=Run.State.QUEUED) as run:
            if run is None:
                return None
            run.token, run.heartbeat = uuid.uuid4(), timezone.now()
            run.attempts += 1
            journal.change_state(run, Run.State.RUNNING)
        return cls(run)

    def observe(self, event: service.Event) -> None:
        self._pending.append(event)
        if isinstance(event, service.Incumbent):
            self._write()

    def should_stop(self) -> bool:
        if time.monotonic() - self._written_at >= (WRITE_INTERVAL if self._pending else HEARTBEAT_INTERVAL):
            self._write()
        return self.lost or self.run.stop_requested

    def release(self, state: Run.State, error: str = "") -> None:
        with self._held() as run:
            if run is not None:
                journal.change_state(run, Run.State.STOPPED if run.stop_requested else state, error)

    def _write(self) -> None:
        with self._held() as run:
            if run is not None:
                run.heartbeat = timezone.now()
        if self.run.event_count - self._digested >= history.BACKLOG:
            self._digested = history.read(self.run).event_count

    @contextmanager
    def _held(self) -> Iterator[Run | None]:
        """The locked run with the pending events recorded, or None if the claim is lost."""
        with journal.locked(self.run.id, token=self._token) as run:
            if run is None:
                self.lost = True
            else:
                run.model = self.run.model
                journal.record(run, self._pending)
                self.run = run
            yield run
        self._pending = []
        self._written_at = time.monotonic()
