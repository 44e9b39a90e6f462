"""When an extra job has to give up its borrowed slot."""

import time
from collections.abc import Callable

from solvers import service
from webapp import database
from webapp.runs.models import Job
from webapp.worker import fair_share
from webapp.worker.lease import POLL_INTERVAL, Lease


class Loan:
    """The extra job claims the waiting one before it stops, so exactly one slot is given back for each that waits.

    For a run's own job, it is never over.
    """

    def __init__(self, job: Job, take: Callable[[Job], Lease]) -> None:
        self.successor: Lease | None = None
        self._job, self._take = job, take
        self._polled_at = time.monotonic()
        self._saw_a_job_waiting = False
        self._is_short_of_memory = False

    def is_over(self) -> bool:
        if self._job.is_extra and not self._has_ended and time.monotonic() - self._polled_at >= POLL_INTERVAL:
            self._polled_at = time.monotonic()
            self._is_short_of_memory = service.usable_memory().spare < 0
            try:
                self._look_at_queue()
            except database.OUTAGE:
                database.release()
        return self._has_ended

    @property
    def _has_ended(self) -> bool:
        return self.successor is not None or self._is_short_of_memory

    def _look_at_queue(self) -> None:
        """Only at the second sight, so that a slot that is idle can take the job first."""
        if self._saw_a_job_waiting and (job := fair_share.claim_next(self._job.worker, instead_of=self._job)):
            self.successor = self._take(job)
        else:
            self._saw_a_job_waiting = fair_share.next_job(instead_of=self._job) is not None
