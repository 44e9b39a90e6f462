"""Answers a script's calls of a solver: by a search in the script's own slot, or in a replay from storage."""

import shutil
import time
import uuid
from collections.abc import Callable
from functools import partial

from django.db.models.functions import Now

from solvers import service
from webapp.accounts import limits
from webapp.runs import event_store, solutions, solves, storage
from webapp.runs.models import Job, Run, StoredModel
from webapp.worker import broker, jobs, searching
from webapp.worker.lease import Lease, LeaseLostError

_WAIT_INTERVAL = 0.03
_RETRY_INTERVAL = 0.5


class ScriptSolves:
    def __init__(
        self,
        lease: Lease,
        supervisor: service.Supervisor,
        is_interrupted: Callable[[], bool],
        on_begin: Callable[[], None],
    ) -> None:
        assert lease.run is not None
        self.count = 0
        """How many calls there have been."""
        self.start_refusal: service.InputError | None = None
        """Why the run's start has fitted none of them."""
        self._run, self._lease, self._supervisor = lease.run, lease, supervisor
        self._is_interrupted, self._on_begin = is_interrupted, on_begin
        self._start_has_fitted = False

    def answer(self, call: service.SolveCall) -> service.Result:
        self.count = call.number
        solve = self._stored(call) or self._add(call)
        shutil.rmtree(call.path.parent)
        self._on_begin()
        if job := self._take(solve, call):
            self._search(job)
        solve = self._await_end(solve)
        if solve.state == Run.State.FAILED:
            raise service.SolverError(solve.error)
        return solutions.result_of(solve)

    def _stored(self, call: service.SolveCall) -> Run | None:
        solve = self._run.solves.filter(number=call.number).first()
        if solve and solve.call and solve.call["fingerprint"] != call.fingerprint:
            with self._lease.held() as run:
                solves.discard(run, after=call.number - 1)
            return None
        return solve

    def _add(self, call: service.SolveCall) -> Run:
        limits.require_room(self._run.model.owner, call.path.stat().st_size)
        model, start = solves.store_model(self._run, call), self._start_for(call)
        try:
            with self._lease.held() as run:
                return solves.add(run, call, model, start=start)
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

    def _take(self, solve: Run, call: service.SolveCall) -> Job | None:
        """The job of the solve's first worker, unless the solve has ended. Its other workers come from the queue."""
        with self._lease.held() as run:
            if (unended := run.solves.filter(id=solve.id, state__in=Run.ACTIVE).first()) is None:
                return None
            solve, host = unended, self._lease.job
            solve.stop_requested |= run.stop_requested
            solve.time_limit = min(solve.time_limit, solve.seconds - solve.earlier_seconds + call.time_limit)
            run.script_seconds = self._lease.seconds
            lease = {"token": uuid.uuid4(), "worker": host.worker, "heartbeat": Now()}
            job = solve.jobs.create(model=solve.model, host=host, **lease)
            others = range(1, solve.options.least_workers)
            Job.objects.bulk_create(Job(model=solve.model, run=solve, number=number) for number in others)
            event_store.change_state(solve, Run.State.RUNNING)
            event_store.save(solve)
        broker.wake(len(others))
        return job

    def _search(self, job: Job) -> None:
        lease = self._lease.guest = Lease(job)

        def should_stop() -> bool:
            return lease.should_stop() or self._is_interrupted()

        end: Callable[[Job], None] = lambda job: None  # noqa: E731
        try:
            searching.read(self._supervisor, lease, should_stop)
            searching.search(self._supervisor, lease, should_stop)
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
