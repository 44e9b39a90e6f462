"""Claims jobs from the queue and does them."""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from django.db.models import Max

from solvers import service
from webapp import database
from webapp.errors import is_disk_full
from webapp.runs import preparation, storage
from webapp.runs.models import Job, Run, StoredModel
from webapp.worker import broker, fair_share, jobs
from webapp.worker.lease import Lease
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
            while not self.shutting_down.is_set() and (job := fair_share.claim_next(self.name)):
                self._execute(Lease(job))
        except database.OUTAGE as error:
            logger.warning("No job can be taken: %s", error)
        finally:
            database.release()

    def _execute(self, lease: Lease) -> None:
        logger.info("Job taken", extra=lease.job.log_fields)
        self.leases.add(lease)
        try:
            end = self._attempt(lease)
            while not lease.release(end) and not self.shutting_down.wait(_RETRY_INTERVAL):
                pass
        finally:
            self.leases.discard(lease)
        logger.info("Job left", extra=lease.job.log_fields)

    def _attempt(self, lease: Lease) -> Callable[[Job], None]:
        """Does the job, and gives the way in which it ends."""
        interrupted = False

        def should_stop() -> bool:
            nonlocal interrupted
            stopped = lease.should_stop()
            interrupted = interrupted or lease.lost or self.shutting_down.is_set()
            return stopped or interrupted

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
        return jobs.requeue if interrupted else jobs.complete

    def _do(self, lease: Lease, should_stop: Callable[[], bool]) -> None:
        job, run = lease.job, lease.run
        if job.model.state == StoredModel.State.PENDING:
            job.model = preparation.ensure_prepared(job.model, partial(self.scripts.prepare, job.model), should_stop)
            broker.wake(run.workers - 1 if run else 0)
        if run is None or job.model.state == StoredModel.State.PENDING:
            return
        if job.model.state == StoredModel.State.FAILED:
            raise service.InputError(job.model.error)
        with storage.local_file(job.model.prepared) as path:
            self.supervisor.run(
                path,
                replace(run.options, workers=1),
                lease.observe,
                start=_start(run, path),
                elapsed=_elapsed(run),
                first_worker=job.number,
                should_stop=should_stop,
                inbox=lease.inbox,
            )


def _elapsed(run: Run) -> float:
    """The clocks of the run's other workers go on while they have nothing to report."""
    others = run.jobs.exclude(token=None).aggregate(seconds=Max("seconds", default=0.0))["seconds"]
    return max(run.seconds, min(float(others), run.time_limit))


def _start(run: Run, model_path: Path) -> list[float] | None:
    """A worker that resumes or joins a run starts from its best solution."""
    if best := run.points.filter(number__gt=0).order_by("number").last():
        return list(best.values)
    if not run.start:
        return None
    with storage.local_file(run.start) as path:
        return list(service.read_solution(path, service.read_problem(model_path), partial=True))
