"""Runs a script to its end, and stores what it prints, shows and writes."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.storage import default_storage

from solvers import service
from webapp import database
from webapp.accounts import limits
from webapp.runs import outputs, preparation, scripts, solves, storage
from webapp.runs.models import Job, StoredModel
from webapp.worker import awake, broker
from webapp.worker.lease import Lease, LeaseLostError
from webapp.worker.script_policy import ScriptPolicy
from webapp.worker.script_solves import ScriptSolves

_PRINT_INTERVAL = 0.25


def holds_script(lease: Lease) -> bool:
    """Looks into files whose names did not tell. If they hold none, the run becomes a plain search."""
    model = lease.job.model
    assert lease.job.run is not None
    if model.is_script is None:
        try:
            with preparation.uploads_of(model) as uploads:
                model.is_script = service.holds_script(uploads.files, model.selection.get("model"))
        except service.InputError as error:
            preparation.refuse(lease.job.run, error)
            raise
        StoredModel.objects.filter(id=model.id).update(is_script=model.is_script)
    if not model.is_script:
        with lease.held() as run:
            run.script = None
            others = range(1, run.options.least_workers)
            Job.objects.bulk_create(Job(model=model, run=run, number=number) for number in others)
        broker.wake(len(others))
    return model.is_script


class ScriptJob:
    def __init__(
        self, lease: Lease, supervisor: service.Supervisor, policy: ScriptPolicy, is_interrupted: Callable[[], bool]
    ) -> None:
        assert lease.run is not None
        self._run, self._lease, self._policy, self._is_interrupted = lease.run, lease, policy, is_interrupted
        self._invocation = scripts.invocation_of(self._run)
        self._solves = ScriptSolves(lease, supervisor, is_interrupted)
        self._unstored: list[str] = []
        self._stored_at = awake.seconds()
        self._warnings: list[str] = list(self._run.script_end.get("warnings", ()))

    def run(self) -> None:
        with self._lease.held() as run:
            outputs.clear(run)
        self._lease.start_clock(self._lease.job.seconds)
        try:
            outcome = self._run_script()
        except service.InputError as error:
            if not self._is_interrupted():
                self._refuse(error)
            return
        finally:
            self._store_printed()
        if not self._is_interrupted():
            self._conclude(outcome)

    def _run_script(self) -> service.ScriptRun:
        model = self._run.model
        with preparation.uploads_of(model) as uploads, TemporaryDirectory(prefix="incumbent-") as scratch:
            return self._policy.run_script(
                model,
                uploads.files,
                folder=Path(scratch),
                solve=self._answer,
                invocation=self._invocation,
                root=uploads.root,
                on_print=self._unstored.append,
                on_output=self._store_output,
                should_stop=self._should_stop,
                elapsed=self._lease.seconds,
            )

    def _should_stop(self) -> bool:
        if awake.seconds() - self._stored_at >= _PRINT_INTERVAL:
            try:
                self._store_printed()
            except database.OUTAGE:
                database.release()
        return self._lease.should_stop() or self._is_interrupted()

    def _store_printed(self) -> None:
        self._stored_at = awake.seconds()
        if self._unstored:
            with self._lease.held() as run:
                outputs.add_printed(run, "".join(self._unstored))
                run.script_seconds = self._lease.seconds
            self._unstored.clear()

    def _store_output(self, output: service.Output) -> None:
        try:
            limits.require_room(self._run.model.owner, output.path.stat().st_size)
        except limits.LimitError as refusal:
            self._warnings.append(f"{output.name} is not kept: {refusal}.")
            return
        stored = outputs.store_file(self._run, output)
        try:
            with self._lease.held() as run:
                outputs.add(run, stored)
        except LeaseLostError:
            default_storage.delete(stored.stored)
            raise

    def _answer(self, call: service.SolveCall) -> service.Result:
        self._store_printed()
        return self._solves.answer(call)

    def _conclude(self, outcome: service.ScriptRun) -> None:
        if refusal := self._solves.start_refusal:
            self._warnings.append(f"The starting solution fits no solve, and was not used: {refusal}")
        self._warnings += outcome.warnings
        with self._lease.held() as run:
            if outcome.end in ("finished", "first_solve"):
                solves.discard(run, after=self._solves.count)
            if outcome.main and len(outcome.calls) == run.solve_count:
                solves.make_main(run, outcome.main.number)
        self._end(outcome.end, outcome.error)

    def _refuse(self, error: service.InputError) -> None:
        """Raises it, unless it has only cut a replay short.

        After a solve, it says that what the user asked for does not exist, so that the solves answer nothing.
        """
        self._store_printed()
        with self._lease.held() as run:
            if self._solves.count or isinstance(error, service.ChoiceNeeded):
                solves.discard(run, after=0)
        if run.solve_count:
            self._end("error", error)
            return
        is_this_runs_own = isinstance(error, limits.LimitError) or self._lease.seconds >= self._invocation.total_seconds
        if not is_this_runs_own:
            preparation.refuse(run, error)
        raise error

    def _end(self, how: str, error: service.InputError | None) -> None:
        with self._lease.held() as run:
            cause = storage.storable(str(error)) if error else None
            run.script_end = {"end": how, "error": cause, "warnings": [*map(storage.storable, self._warnings)]}
            run.script_seconds = self._lease.seconds
        preparation.adopt_main_solve(run)
        preparation.adopt_output(run)
