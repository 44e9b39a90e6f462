"""Runs trials side by side, and turns each one's events into a record."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from solvers.analysis.scores import primal_gap
from solvers.bench import scip
from solvers.bench.judge import Judge, objection
from solvers.bench.records import Record, Tally, Trial
from solvers.model.check import TOLERANCE
from solvers.model.errors import InputError
from solvers.pipeline.plan import idle_settings
from solvers.processes.launcher import SolverError
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Bound, Event, Finished, HeuristicEnded, Incumbent, Log

_REACHED = 1e-4
"""The primal gap at which `--stop-at best` ends a run, and so the most that it can add to a primal integral."""


class _Recorder:
    """Watches a run from outside, which is the only place where the best known value is used."""

    def __init__(self, trial: Trial) -> None:
        self.record = Record()
        self.solutions: list[Incumbent] = []
        self._trial = trial
        self._expected = [] if trial.variant.is_peer else idle_settings(trial.options)
        """`--set` goes to every variant, and it is no fault that some have no use for it."""

    def __call__(self, event: Event) -> None:
        record = self.record
        record.seconds = event.seconds
        match event:
            case Incumbent():
                record.history.append((event.seconds, event.objective, event.heuristic))
                record.status = "feasible"
                self.solutions = [*self.solutions, event] if self._trial.variant.is_peer else [event]
            case Bound():
                record.bound = event.bound
            case HeuristicEnded():
                tally = record.heuristics.setdefault(event.heuristic, Tally())
                tally.seconds += event.seconds - event.began
                tally.calls += 1
                tally.improvements += event.improvements
            case Log(level="warning") if event.message not in self._expected:
                record.faults.append(event.message)
            case Finished():
                # The last Bound event comes first: a final bound is clipped to the objective, which hides a wrong one.
                record.status, record.bound = event.status, event.bound if record.bound is None else record.bound

    def has_seen_enough(self) -> bool:
        instance, objective = self._trial.instance, self.record.objective
        if self._trial.variant.stop_at == "best":
            return primal_gap(objective, instance.best_known, instance.sense) <= _REACHED
        return self._trial.variant.stop_at == "first" and objective is not None

    def submit_to(self, judge: Judge) -> None:
        """A rejection costs us the whole run. It costs the peer only the solutions rejected."""
        record, is_peer = self.record, self._trial.variant.is_peer
        tolerance = scip.TOLERANCE if is_peer else TOLERANCE
        for solution in reversed(self.solutions):
            fault = objection(judge, self._trial.instance.path, solution, tolerance, exact=not is_peer)
            if fault is None:
                return
            if solution is self.solutions[-1]:
                record.faults.append(fault)
            record.history = record.history[:-1] if is_peer else []
            record.status = "feasible" if record.history else "no_solution"


def run_trials(trials: Sequence[Trial], judge: Judge, jobs: int) -> Generator[tuple[Trial, Record], None, None]:
    """Yield the runs as they end. Closing the iterator stops those under way."""
    cancelled = threading.Event()
    with Supervisor() as supervisor:
        pool = ThreadPoolExecutor(jobs)
        try:
            futures = {pool.submit(_run, trial, supervisor, judge, cancelled): trial for trial in trials}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)


def _run(trial: Trial, supervisor: Supervisor, judge: Judge, cancelled: threading.Event) -> Record:
    recorder = _Recorder(trial)

    def should_stop() -> bool:
        return cancelled.is_set() or recorder.has_seen_enough()

    run = scip.run_scip if trial.variant.is_peer else supervisor.run
    try:
        run(trial.instance.path, trial.options, recorder, should_stop=should_stop)
    except (InputError, SolverError) as error:
        recorder.record.faults.append(str(error))
    recorder.submit_to(judge)
    return recorder.record
