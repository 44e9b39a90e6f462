"""A worker's exclusive right to a job, which lasts for as long as its heartbeat renews it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.conf import settings
from django.db.models.functions import Now

from solvers import service
from webapp import database
from webapp.runs import event_store, history
from webapp.runs.models import Job, Run
from webapp.worker import awake, jobs

WRITE_INTERVAL = 0.09
POLL_INTERVAL = 0.25
_TRUSTED_SHARE_OF_LEASE = 0.75

logger = logging.getLogger(__name__)


class LeaseLostError(Exception):
    """The job has been deleted or given to another worker."""


class Lease:
    """Stores a job's events in batches, and hears of its run's other workers and of being stopped or taken over.

    While the database is down the events wait here, and the search goes on for as long as the lease is safe.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        self.run = job.run
        self.guest: Lease | None = None
        """Of the solve that this job's script is waiting for."""
        self._revoked = False
        self._pending: list[service.Event] = []
        self._written = 0
        self._synced_at = self._renewed_at = awake.seconds()
        self._clock: tuple[float, float] | None = None
        self._digested = job.run.event_count if job.run else 0
        self._heard: tuple[int, float | None, bool] = (0, None, False)

    @property
    def lost(self) -> bool:
        """It stops trusting the lease before anyone else may take the job, so that the job never runs twice."""
        return self._revoked or awake.seconds() - self._renewed_at > _TRUSTED_SHARE_OF_LEASE * settings.LEASE_SECONDS

    @property
    def seconds(self) -> float:
        """The job's clock, which goes on between its events."""
        return self._clock[0] + awake.seconds() - self._clock[1] if self._clock else self.job.seconds

    def start_clock(self, seconds: float) -> None:
        self._clock = (seconds, awake.seconds())

    @contextmanager
    def held(self) -> Iterator[Run]:
        """The job's run, locked. Raises LeaseLostError if the job is no longer this lease's."""
        with jobs.locked(self.job.id, self.job.run_id, token=self.job.token) as job:
            if job is None or job.run is None:
                self._revoked = True
                raise LeaseLostError
            yield job.run
        self.run = job.run

    def renew(self) -> None:
        """Called from another thread, because this job's own may be busy with a large file."""
        now = awake.seconds()
        if Job.objects.filter(id=self.job.id, token=self.job.token).update(heartbeat=Now(), seconds=self.seconds):
            self._renewed_at = now
        else:
            self._revoked = True
        if guest := self.guest:
            guest.renew()

    def observe(self, event: service.Event) -> None:
        self._pending.append(replace(event, worker=self.job.number) if isinstance(event, service.Finished) else event)
        if event.seconds > (self.run.earlier_seconds if self.run else 0):
            self.start_clock(event.seconds)
        if isinstance(event, service.Incumbent | service.Withdrawal):
            self._sync()

    def should_stop(self) -> bool:
        if awake.seconds() - self._synced_at >= (WRITE_INTERVAL if self._pending else POLL_INTERVAL):
            self._sync()
        return self.lost or (self.run is not None and (self.run.stop_requested or self.run.closing))

    def inbox(self) -> list[service.Event]:
        """The run's best solution and its bound or withdrawal, if new. The supervisor ignores what is no better."""
        run = self.run
        if run is None or self._heard == (run.incumbent_count, run.bound, run.withdrawn):
            return []
        news: list[service.Event] = [] if run.bound is None else [service.Bound(seconds=run.seconds, bound=run.bound)]
        if run.withdrawn:
            news.append(service.Withdrawal(seconds=run.seconds))
        if run.incumbent_count > self._heard[0]:
            try:
                news += [point.as_incumbent() for point in run.points.filter(number=run.incumbent_count)]
            except database.OUTAGE:
                database.release()
                return []
        self._heard = (run.incumbent_count, run.bound, run.withdrawn)
        return news

    def release(self, end: Callable[[Job], None]) -> bool:
        """Stores what is left and ends the job. False if the database is down."""
        try:
            self._write(end)
        except database.OUTAGE:
            database.release()
            return False
        return True

    def detach(self) -> None:
        """Ends the run, and keeps the lease for reading its model."""
        self._write(jobs.detach)
        self.run = self.job.run = None

    def _sync(self) -> None:
        try:
            if self._pending:
                self._write()
            elif self.run is not None:
                self._adopt(Run.objects.filter(id=self.run.id, jobs__token=self.job.token).first())
            if self.run is not None and self.run.event_count - self._digested >= history.BACKLOG:
                self._digested = history.read(self.run).event_count
        except database.OUTAGE as error:
            logger.debug("%d events wait for the database: %s", len(self._pending), error, extra=self.job.log_fields)
            database.release()
        self._synced_at = awake.seconds()

    def _write(self, then: Callable[[Job], None] = lambda job: None) -> None:
        total = self._written + len(self._pending)
        with jobs.locked(self.job.id, self.job.run_id, token=self.job.token) as job:
            if job is not None:
                if job.run is not None:
                    job.run.model = self.job.model
                    # A commit can succeed although its answer is lost with the connection.
                    event_store.record(job.run, self._pending[job.written - self._written :])
                    Job.objects.filter(id=job.id).update(written=total)
                then(job)
        self._pending, self._written = [], total
        if job is None or job.run is not None:
            self._adopt(job.run if job else None)

    def _adopt(self, run: Run | None) -> None:
        if run is None:
            self._revoked = True
        else:
            self.run = run
