"""Claims jobs from the queue and does them."""

import logging
import threading
from collections.abc import Callable
from functools import partial

from solvers import service
from webapp import database
from webapp.errors import is_disk_full
from webapp.runs import preparation
from webapp.runs.models import Job, StoredModel
from webapp.worker import broker, fair_share, idle_slots, jobs, searching
from webapp.worker.lease import Lease, LeaseLostError
from webapp.worker.loan import Loan
from webapp.worker.script_job import ScriptJob, holds_script
from webapp.worker.script_policy import ScriptPolicy

_PAUSE_AFTER_FAULT = 5.0
_RETRY_INTERVAL = 0.5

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

        def is_interrupted() -> bool:
            nonlocal interrupted
            interrupted = interrupted or lease.lost or self.shutting_down.is_set()
            return interrupted

        def should_stop() -> bool:
            stopped = lease.should_stop()
            return is_interrupted() or stopped or loan.is_over()

        try:
            self._do(lease, should_stop, is_interrupted)
        except LeaseLostError:
            return jobs.requeue
        except service.ChoiceNeeded as question:
            return partial(jobs.ask, question=preparation.question_of(question))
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

    def _do(self, lease: Lease, should_stop: Callable[[], bool], is_interrupted: Callable[[], bool]) -> None:
        job = lease.job
        if job.run and job.run.is_script and holds_script(lease):
            with self.supervisor.series() as supervisor:
                ScriptJob(lease, supervisor, self.scripts, is_interrupted).run()
            return
        was_pending = job.model.state == StoredModel.State.PENDING
        job.model = preparation.ensure_prepared(job.model, partial(self.scripts.prepare, job.model), should_stop)
        searching.read(self.supervisor, lease, should_stop)
        if was_pending:
            broker.wake(job.model.jobs.filter(token=None).count())
        searching.search(self.supervisor, lease, should_stop)
