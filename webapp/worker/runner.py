"""Takes one run from the queue to its end."""

import threading
from pathlib import Path
from uuid import UUID

from solvers import service
from webapp.runs import preparation, storage
from webapp.runs.models import Run, StoredModel
from webapp.worker.claim import Claim


class Runner:
    def __init__(self, supervisor: service.Supervisor) -> None:
        self.supervisor = supervisor
        self.shutting_down = threading.Event()

    def solve(self, run_id: UUID) -> None:
        claim = None if self.shutting_down.is_set() else Claim.take(run_id)
        if claim is None:
            return
        try:
            claim.release(self._search(claim))
        except (service.InputError, service.SolverError) as error:
            claim.release(Run.State.FAILED, str(error))
        except Exception:
            claim.release(Run.State.FAILED, "The worker met an unexpected error. Its log has the details.")
            raise

    def _search(self, claim: Claim) -> Run.State:
        run = claim.run
        interrupted = False

        def should_stop() -> bool:
            nonlocal interrupted
            interrupted = self.shutting_down.is_set()
            return claim.should_stop() or interrupted

        model = claim.run.model = preparation.ensure_prepared(run.model, should_stop)
        if model.state == StoredModel.State.FAILED:
            raise service.InputError(model.error)
        if model.state == StoredModel.State.READY:
            with storage.local_file(model.prepared) as path:
                start = _start(run, path)
                self.supervisor.run(
                    path, run.options, claim.observe, start=start, elapsed=run.seconds, should_stop=should_stop
                )
        return Run.State.QUEUED if interrupted else Run.State.FINISHED


def _start(run: Run, model_path: Path) -> list[float] | None:
    """An interrupted run resumes from its own best solution."""
    if best := run.points.filter(number__gt=0).order_by("number").last():
        return list(best.values)
    if not run.start:
        return None
    with storage.local_file(run.start) as path:
        return list(service.read_solution(path, service.read_problem(model_path), partial=True))
