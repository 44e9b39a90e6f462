"""Answers a script's calls of a solver: by a search in the script's own slot, or in a replay from storage."""

import shutil
import time
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path

from django.db.models.functions import Now

from solvers import service
from webapp.accounts import limits
from webapp.runs import event_store, preparation, solutions, solves, storage
from webapp.runs.models import Job, Run, StoredModel
from webapp.worker import broker, jobs, searching
from webapp.worker.lease import Lease, LeaseLostError

_WAIT_INTERVAL = 0.03
_RETRY_INTERVAL = 0.5


class ScriptSolves:
    def __init__(self, lease: Lease, supervisor: service.Supervisor, is_interrupted: Callable[[], bool]) -> None:
        assert lease.run is not None
        self.count = 0
        """How many calls there have been."""
        self.start_refusal: service.InputError | None = None
        """Why the run's start has fitted none of them."""
        self._run, self._lease, self._supervisor = lease.run, lease, supervisor
        self._is_interrupted = is_interrupted
        self._start_has_fitted = False

    def answer(self, call: service.SolveCall) -> service.Result:
        self.count = call.number
        solve, job = self._resume(call) or self._begin(call)
        at_hand = _set_aside(call.path) if job and not job.model.is_large else None
        shutil.rmtree(call.path.parent)
        if job:
            broker.wake(solve.options.least_workers - 1)
            solve = self._search(job, at_hand) or solve
        # Another worker may have read a large model, so that is looked up again.
        if solve.active or not at_hand:
            solve = self._await_end(solve)
        if solve.state == Run.State.FAILED:
            raise service.SolverError(solve.error)
        return solutions.result_of(solve)

    def _resume(self, call: service.SolveCall) -> tuple[Run, Job | None] | None:
        """The solve that an earlier attempt stored for this model, with a job unless it has ended."""
        if call.number > self._run.solve_count:
            return None
        with self._lease.held() as run:
            solve = run.solves.filter(number=call.number, call__fingerprint=call.fingerprint).first()
            if solve is None:
                solves.discard(run, after=call.number - 1)
                return None
            return solve, self._take(run, solve, call) if solve.active else None

    def _begin(self, call: service.SolveCall) -> tuple[Run, Job]:
        limits.require_room(self._run.model.owner, call.path.stat().st_size)
        model, start = solves.store_model(self._run, call), self._start_for(call)
        try:
            with self._lease.held() as run:
                solve = solves.add(run, call, model, start=start)
                if run.main_id == solve.id:
                    preparation.adopt_main_solve(run)
                return solve, self._take(run, solve, call)
        except LeaseLostError:
            storage.delete_folder(model.folder)
            raise

    def _start_for(self, call: service.SolveCall) -> str:
        """The run's start goes to each solve that it fits. A large model is not read to find that out."""
        if not self._run.start:
            return ""
        if call.sense is None:
            return self._run.start if solves.outranks_the_main_solve(self._lease.run or self._run, call) else ""
        try:
            with storage.local_file(self._run.start) as path:
                service.read_solution(path, service.load_problem(call.path), partial=True)
        except service.InputError as refusal:
            self.start_refusal = None if self._start_has_fitted else refusal
            return ""
        self._start_has_fitted, self.start_refusal = True, None
        return self._run.start

    def _take(self, run: Run, solve: Run, call: service.SolveCall) -> Job:
        """The job of the solve's first worker. Its other workers come from the queue."""
        solve.stop_requested |= run.stop_requested
        solve.time_limit = min(solve.time_limit, solve.seconds - solve.earlier_seconds + call.time_limit)
        run.script_seconds = self._lease.seconds
        host = self._lease.job
        job = solve.jobs.create(model=solve.model, host=host, token=uuid.uuid4(), worker=host.worker, heartbeat=Now())
        others = range(1, solve.options.least_workers)
        Job.objects.bulk_create(Job(model=solve.model, run=solve, number=number) for number in others)
        event_store.change_state(solve, Run.State.RUNNING)
        event_store.save(solve)
        return job

    def _search(self, job: Job, at_hand: Path | None) -> Run | None:
        """Gives the solve as this job has left it."""
        lease = self._lease.guest = Lease(job)

        def should_stop() -> bool:
            return lease.should_stop() or self._is_interrupted()

        end: Callable[[Job], None] = lambda job: None  # noqa: E731
        try:
            searching.read(self._supervisor, lease, should_stop)
            if job.model.is_large:
                preparation.adopt_main_solve(self._lease.run or self._run)
            searching.search(self._supervisor, lease, should_stop, at_hand)
            if not self._is_interrupted():
                end = jobs.complete
        except (service.InputError, service.SolverError) as error:
            end = partial(jobs.complete, error=str(error))
        except StoredModel.DoesNotExist as error:
            raise LeaseLostError from error
        finally:
            while not lease.release(end) and not self._is_interrupted():
                time.sleep(_RETRY_INTERVAL)
            self._lease.guest = None
        return lease.run

    def _await_end(self, solve: Run) -> Run:
        """Its other workers may have yet to hand in what they have."""
        while not self._is_interrupted():
            if (now := Run.objects.select_related("model").filter(id=solve.id).first()) is None:
                break
            if not now.active:
                return now
            with event_store.locked(solve.id, state__in=Run.ACTIVE) as unended:
                if unended is not None:
                    jobs.close(unended)
            time.sleep(_WAIT_INTERVAL)
        raise LeaseLostError


def _set_aside(model: Path) -> Path:
    """Moves it, with its companions, to where the last one lay. A confined process can read no other folder."""
    folder = model.parent.with_name("latest")
    folder.mkdir(exist_ok=True)
    for file in folder.iterdir():
        file.unlink()
    for file in model.parent.iterdir():
        file.replace(folder / file.name)
    return folder / model.name
