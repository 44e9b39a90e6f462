"""How a job's lease ends: the job is completed, requeued, or retried after a fault. Call these inside `locked`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal
from uuid import UUID

from django.db import transaction

from solvers import service
from webapp.runs import event_store, history
from webapp.runs.models import Job, Run, StoredModel

MAX_ATTEMPTS = 3
_REPLAY = "The script was started again, and each finished solve whose model was unchanged kept its answer."

logger = logging.getLogger(__name__)


@contextmanager
def locked(job_id: int, run_id: UUID | None, **conditions: object) -> Iterator[Job | None]:
    """The job, if it meets the conditions. Its run is locked first, and saved on leaving."""
    with event_store.locked(run_id) if run_id else transaction.atomic() as run:
        job = Job.objects.select_for_update().filter(id=job_id, **conditions).first()
        if job is not None:
            job.run = run
        yield job


def complete(job: Job, error: str = "") -> None:
    """The run's workers that have not begun by now never will, and the run ends with the last of the others."""
    if job.run and job.is_extra:
        job.run.saturated = True
        _leave(job.run, job, f"This worker has left the search: {error}" if error else "", level="warning")
        return
    job.delete()
    if run := job.run:
        _end_turns_of_solves(run)
        run.jobs.filter(token=None).delete()
        if run.auto_workers:
            _end_extra_jobs(run, at_once=bool(error))
        if error and run.jobs.exists():
            _warn(run, job, f"This worker has left the search: {error}")
        _settle(run, error)
    elif error:
        pending = StoredModel.objects.filter(id=job.model_id, state=StoredModel.State.PENDING)
        pending.update(state=StoredModel.State.FAILED, error=error)


def ask(job: Job, question: dict[str, object]) -> None:
    """Stops the run until its user has said which model or objective is meant."""
    job.delete()
    if run := job.run:
        run.question = question
        event_store.change_state(run, Run.State.STOPPED)


def close(run: Run) -> None:
    """Ends a solve that no worker is searching any more. Its script does not wait for one from the queue."""
    run.jobs.filter(token=None).delete()
    _settle(run)


def give_back(job: Job) -> None:
    """Ends an extra job whose slot another job has claimed."""
    if job.run:
        _leave(job.run, job, f"Worker {job.number} gives its slot to a job from the queue.")


def detach(job: Job) -> None:
    """Ends the job's run, and leaves it to go on as the reading of the model."""
    if run := job.run:
        Job.objects.filter(model=job.model_id, run=None).delete()
        Job.objects.filter(id=job.id).update(run=None)
        run.jobs.filter(token=None).delete()
        _settle(run)


def requeue(job: Job) -> None:
    if job.run and job.is_extra:
        _leave(job.run, job)
        return
    if job.run and job.run.closing:
        complete(job)
        return
    job.token, job.worker, job.heartbeat = None, "", None
    job.save()
    if job.run:
        _end_turns_of_solves(job.run)
        _settle(job.run)


def retry(job: Job, cause: str) -> None:
    """Like `requeue`, but it counts: a job that kills its workers must not go round them for ever."""
    job.losses += 1
    logger.warning("A job was interrupted: %s", cause, extra=job.log_fields)
    if job.run and not job.run.is_script:
        job.run.seconds = max(job.run.seconds, min(job.seconds, job.run.deadline))
        _end_open_turns(job.run, job)
    if job.is_extra:
        complete(job, f"{cause}.")
        return
    if job.losses >= MAX_ATTEMPTS:
        complete(job, f"It was interrupted {job.losses} times and is not tried again. The last time, {cause}.")
        return
    if job.run and job.run.is_script:
        for solve in event_store.active_solves(job.run):
            _warn(solve, job, f"Interrupted, because {cause}. The search resumes from the best solution.")
        job.run.script_end = {"warnings": [f"Interrupted, because {cause}. {_REPLAY}"]}
    elif job.run:
        _warn(job.run, job, f"Interrupted, because {cause}. The search resumes from the best solution.")
    requeue(job)


def _leave(run: Run, extra: Job, message: str = "", level: Literal["info", "warning"] = "info") -> None:
    extra.delete()
    if message:
        event_store.record(run, [service.Log(seconds=run.seconds, worker=extra.number, message=message, level=level)])
    if run.closing:
        run.jobs.filter(token=None).delete()
    _settle(run)


def _end_extra_jobs(run: Run, *, at_once: bool) -> None:
    """A run ends with its own job. Unless that has failed, the extra ones may first hand in what they have."""
    if not at_once:
        run.closing = True
        return
    for extra in run.jobs.all():
        _end_open_turns(run, extra)
        extra.delete()


def _settle(run: Run, error: str = "") -> None:
    tokens = list(run.jobs.values_list("token", flat=True))
    if any(tokens):
        return
    if run.stop_requested:
        event_store.change_state(run, Run.State.STOPPED)
    elif tokens:
        event_store.change_state(run, Run.State.QUEUED)
    elif error and not run.closing:
        event_store.change_state(run, Run.State.FAILED, error)
    else:
        event_store.change_state(run, Run.State.FINISHED)


def _warn(run: Run, job: Job, message: str) -> None:
    event_store.record(run, [service.Log(seconds=run.seconds, worker=job.number, message=message, level="warning")])


def _end_turns_of_solves(run: Run) -> None:
    """Their jobs end with the script's."""
    for solve in event_store.active_solves(run):
        solve.seconds = solve.seconds_at_heartbeat()
        _end_open_turns(solve)


def _end_open_turns(run: Run, job: Job | None = None) -> None:
    ends = [
        service.HeuristicEnded(
            seconds=run.seconds,
            worker=turn["worker"],
            heuristic=turn["heuristic"],
            began=turn["seconds"],
            outcome="interrupted",
            solutions=0,
            improvements=0,
        )
        for turn in history.open_turns(history.read(run).events)
        if job is None or turn["worker"] == job.number
    ]
    event_store.record(run, ends)
