"""Claims jobs from the queue and does them."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from solvers import service
from webapp import database
from webapp.errors import is_disk_full
from webapp.runs import preparation, snapshots, storage
from webapp.runs.models import Job, Run, StoredModel
from webapp.worker import broker, fair_share, idle_slots, jobs
from webapp.worker.lease import Lease
from webapp.worker.loan import Loan
from webapp.worker.script_policy import ScriptPolicy

_PAUSE_AFTER_FAULT = 5.0
_RETRY_INTERVAL = 0.5
_READING_GOES_ON = "The reading goes on, so that another run can start without it."

logger = logging.getLogger(__name__)


class Executor:
    def __init__(self, name: str, supervisor: service.Supervisor, scripts: ScriptPolicy) -> None:
        self.name = name
        self.supervisor = supervisor
        self.scripts = scripts
        self.leases: set[Lease] = set()
        self.shutting_down = threading.Event()

    def work(self) -> None:
        """Uses this thread until no job is waiting."""
        try:
            lease = self._claim()
            while lease:
                lease = self._execute(lease) or self._claim()
        except database.OUTAGE as error:
            logger.warning("No job can be taken: %s", error)
        finally:
            database.release()

    def _claim(self) -> Lease | None:
        if self.shutting_down.is_set():
            return None
        job = fair_share.claim_next(self.name) or idle_slots.lend(self.name, len(self.leases))
        return self._lease(job) if job else None

    def _lease(self, job: Job) -> Lease:
        self.leases.add(lease := Lease(job))
        return lease

    def _execute(self, lease: Lease) -> Lease | None:
        """Gives the lease of the job to which this one has given its slot, if any."""
        logger.info("Job taken", extra=lease.job.log_fields)
        loan = Loan(lease.job, self._lease)
        try:
            end = self._attempt(lease, loan)
            while not lease.release(end) and not self.shutting_down.wait(_RETRY_INTERVAL):
                pass
        except BaseException:
            # No longer renewed, it goes back to the queue.
            self.leases -= {loan.successor}
            raise
        finally:
            self.leases.discard(lease)
        logger.info("Job left", extra=lease.job.log_fields)
        return loan.successor

    def _attempt(self, lease: Lease, loan: Loan) -> Callable[[Job], None]:
        """Does the job, and gives the way in which it ends."""
        interrupted = False

        def should_stop() -> bool:
            nonlocal interrupted
            stopped = lease.should_stop()
            interrupted = interrupted or lease.lost or self.shutting_down.is_set()
            return stopped or interrupted or loan.is_over()

        try:
            self._do(lease, should_stop)
        except (service.InputError, service.SolverError) as error:
            return partial(jobs.complete, error=str(error))
        except StoredModel.DoesNotExist:
            return jobs.complete
        except database.OUTAGE:
            database.release()
            self.shutting_down.wait(_RETRY_INTERVAL)
            return partial(jobs.retry, cause="the database was not available")
        except Exception as error:
            # Whatever it was, the job must not stay leased. A storage that is down or full may soon be back.
            logger.exception("A job met an unexpected error", extra=lease.job.log_fields)
            self.shutting_down.wait(_PAUSE_AFTER_FAULT)
            cause = "the disk was full" if is_disk_full(error) else "its worker met an error, which is in its log"
            return partial(jobs.retry, cause=cause)
        if loan.successor:
            return jobs.give_back
        return jobs.requeue if interrupted else jobs.complete

    def _do(self, lease: Lease, should_stop: Callable[[], bool]) -> None:
        job = lease.job
        was_pending = job.model.state == StoredModel.State.PENDING
        job.model = preparation.ensure_prepared(job.model, partial(self.scripts.prepare, job.model), should_stop)
        if job.model.state != StoredModel.State.FAILED and snapshots.is_missing(job.model):
            job.model = snapshots.make(job.model, partial(self._read, lease, should_stop))
        if was_pending:
            broker.wake(job.model.jobs.filter(token=None).count())
        if (run := lease.run) is None or job.model.state == StoredModel.State.PENDING:
            return
        if job.model.state == StoredModel.State.FAILED:
            raise service.InputError(job.model.error)
        if snapshots.is_missing(job.model):
            return
        with storage.local_file(snapshots.quickest_file(job.model)) as path, _start(run) as start:
            self.supervisor.search(
                path,
                replace(run.options, workers=1),
                lease.observe,
                start=start,
                elapsed=max(run.seconds_at_heartbeat(), min(lease.seconds, run.time_limit)),
                worker=job.number,
                first=job.number == 0 and not run.has_begun_searching(),
                should_stop=should_stop,
                inbox=lease.inbox,
            )

    def _read(
        self, lease: Lease, should_stop: Callable[[], bool], path: Path, snapshot: Path
    ) -> service.Description | None:
        """The reading counts against the run's time limit. If it takes longer, it outlasts the run."""

        def poll() -> bool:
            if lease.run and lease.job.number == 0 and lease.seconds >= lease.run.time_limit:
                lease.observe(service.ended_before_the_search(lease.seconds, "read", _READING_GOES_ON))
                lease.detach()
            return should_stop()

        elapsed = lease.run.seconds if lease.run else 0.0
        return self.supervisor.read(path, snapshot, lease.observe, elapsed=elapsed, should_stop=poll)


@contextmanager
def _start(run: Run) -> Iterator[list[float] | Path | None]:
    """A worker that resumes or joins a run starts from its best solution."""
    if best := run.points.filter(number__gt=0).order_by("number").last():
        yield best.values.tolist()
    elif run.start:
        with storage.local_file(run.start) as path:
            yield path
    else:
        yield None
