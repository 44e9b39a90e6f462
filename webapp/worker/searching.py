"""One worker's part in the search of a run, after the reading of its model if that is large."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from solvers import service
from webapp.runs import snapshots, storage
from webapp.runs.models import Run, StoredModel
from webapp.worker.lease import Lease

_READING_GOES_ON = "The reading goes on, so that another run can start without it."


def read(supervisor: service.Supervisor, lease: Lease, should_stop: Callable[[], bool]) -> None:
    """Makes the snapshot of the job's model, if it needs one."""
    job = lease.job
    if job.model.state != StoredModel.State.FAILED and snapshots.is_missing(job.model):
        job.model = snapshots.make(job.model, partial(_read, supervisor, lease, should_stop))


def search(
    supervisor: service.Supervisor, lease: Lease, should_stop: Callable[[], bool], at_hand: Path | None = None
) -> None:
    """`at_hand` is a copy of the model, to be read in place of the stored one."""
    job = lease.job
    if (run := lease.run) is None or job.model.state == StoredModel.State.PENDING:
        return
    if question := job.model.question:
        raise service.ChoiceNeeded(question["kind"], question["choices"])
    if job.model.state == StoredModel.State.FAILED:
        raise service.InputError(job.model.error)
    if snapshots.is_missing(job.model):
        return
    model = nullcontext(at_hand) if at_hand else storage.local_file(snapshots.quickest_file(job.model))
    with model as path, _start(run) as start:
        supervisor.search(
            path,
            replace(run.options, workers=1, time_limit=run.deadline),
            lease.observe,
            start=start,
            bound=run.bound,
            elapsed=max(run.seconds_at_heartbeat(), min(lease.seconds, run.deadline)),
            time_limit=lambda: (lease.run or run).deadline,
            worker=job.number,
            first=job.number == 0 and not run.has_begun_searching(),
            should_stop=should_stop,
            inbox=lease.inbox,
        )


def _read(
    supervisor: service.Supervisor, lease: Lease, should_stop: Callable[[], bool], path: Path, snapshot: Path
) -> service.Description | None:
    """The reading counts against the run's time limit. If it takes longer, it outlasts the run, but not a solve."""

    def poll() -> bool:
        if lease.run and lease.job.number == 0 and lease.seconds >= lease.run.deadline:
            if lease.run.part_of_id:
                lease.observe(service.ended_before_the_search(lease.seconds, "read"))
                return True
            lease.observe(service.ended_before_the_search(lease.seconds, "read", _READING_GOES_ON))
            lease.detach()
        return should_stop()

    elapsed = lease.run.seconds if lease.run else 0.0
    return supervisor.read(path, snapshot, lease.observe, elapsed=elapsed, should_stop=poll)


@contextmanager
def _start(run: Run) -> Iterator[list[float] | Path | None]:
    """A worker that resumes or joins a run starts from its best solution."""
    if best := run.incumbent_count and run.points.filter(number__gt=0).order_by("number").last():
        yield best.values.tolist()
    elif run.start:
        with storage.local_file(run.start) as path:
            yield path
    else:
        yield None
