"""The solver processes of one run: their deadline, what they share, and their replacement after a fault."""

import math
import signal
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from solvers.formats.files import SNAPSHOT_SUFFIX
from solvers.model.errors import InputError
from solvers.pipeline.options import AUTO_WORKERS, MAX_SEED, MAX_WORKERS
from solvers.processes.channel import Message, wait
from solvers.processes.hangs import HUNG, IdleWatch
from solvers.processes.launcher import Launcher, SolverError, SolverProcess
from solvers.processes.merge import Merge
from solvers.processes.reading import ReadingLog, ended_before_the_search, file_size
from solvers.processes.request import ReviewRequest, SolveRequest
from solvers.processes.resources import usable_cores, usable_memory
from solvers.processes.reviewing import STOP_SECONDS, overtime, supervise_review
from solvers.processes.run_clock import RunClock
from solvers.processes.spare import Spare
from solvers.processes.startup import StartupLog
from solvers.processes.stopping import StoppingRules
from solvers.processes.worker import Worker
from solvers.search.events import Bound, Event, Finished, Incumbent, Log, Reason, Withdrawal, event_from_json

MAX_RESTARTS = 3
"""For each worker, after crashes. Hangs are not counted, as the time limit bounds their number."""
_GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.1
_HEALTH_SECONDS = 1.0
_DRAIN_SECONDS = 0.3
_REVIEW_COST = 0.25
"""The least that a review takes, as a share of the time to read the model."""
_WORTH_A_RESTART = 0.3
"""Seconds of the time limit."""
_SEED_STEP = 1_000_003


@dataclass(frozen=True, kw_only=True)
class Controls:
    """How the caller steers a live run. Each is asked ten times a second."""

    should_stop: Callable[[], bool]
    inbox: Callable[[], Iterable[Event]]
    time_limit: Callable[[], float] | None = None


class ProcessGroup:
    def __init__(
        self,
        launcher: Launcher,
        spare: Spare,
        request: SolveRequest,
        merge: Merge,
        *,
        first: bool,
        bound: float | None = None,
    ) -> None:
        """With `first`, nothing has searched for this run before, and the group tells of the way to the search."""
        self.description: Message = {}
        """What the workers have said about the model."""
        self.worst: list[Message] = []
        """The worst violations of the nearest point."""
        self.row_names: list[str] = []
        """Known if there are duals."""
        self.reason: Reason | None = None
        self._launcher, self._spare = launcher, spare
        size = file_size(Path(request.path))
        self._is_elastic = request.options.workers == AUTO_WORKERS
        affordable = min(usable_cores(), usable_memory().workers_for(size), MAX_WORKERS) if self._is_elastic else 0
        self._size = max(affordable, request.options.least_workers)
        self._request = replace(request, options=replace(request.options, workers=self._size))
        self._first, self._known_bound = first, bound
        # Where others search for the same run, the one who looks for alternatives decides when the search ends.
        self._rules = (
            None
            if request.worker and request.options.alternatives > 1
            else StoppingRules(request.options, request.elapsed)
        )
        self._reading = ReadingLog(size if first and not request.path.endswith(SNAPSHOT_SUFFIX) else 0, self._tell)
        self._merge = merge
        self._workers: list[Worker] = []
        self._abandoned: list[str] = []
        self._startup = StartupLog(launcher, self._tell, request.elapsed, request.worker)
        self._clock = RunClock(request.elapsed)
        self._ended_at = math.inf
        self._reading_seconds = 0.0
        self._reviewer: SolverProcess | None = None
        """A process that has ended its search, and still has the model."""
        self._has_warned = False

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    @property
    def _limit(self) -> float:
        return self._request.options.time_limit

    def run(self, controls: Controls) -> None:
        try:
            self._search(controls)
            self._review(controls)
            if process := self._reviewer:
                self._reviewer = None
                self._spare.offer(process, self._request, self.seconds - self._request.elapsed)
        finally:
            if self._reviewer:
                self._reviewer.close()

    def _search(self, controls: Controls) -> None:
        try:
            for offset in range(self._size):
                self._workers.append(Worker(self._request.worker + offset, self._spare.take(self._request)))
            self._supervise(controls)
            self._drain()
        finally:
            for worker in self._workers:
                worker.process.close()
        if len(self._abandoned) == self._size and self._merge.best is None:
            raise SolverError(f"the solver {self._abandoned[-1]}")
        for worker in self._workers:
            self._merge.interrupt(worker.number, self.seconds)
        is_late = self.seconds >= self._limit - _POLL_SECONDS
        self.reason = "proof" if self._merge.proof else self.reason or ("time_limit" if is_late else "exhausted")
        has_no_search = self._first and not (self._merge.search_began or self._merge.proof)
        if has_no_search and self.seconds >= self._limit:
            self._tell(ended_before_the_search(self.seconds, "presolved" if self.description else "read"))

    def _review(self, controls: Controls) -> None:
        merge, options, is_stopped = self._merge, self._request.options, self.reason == "stopped"
        is_ours = self._request.worker == 0 or merge.proof
        is_wanted = options.review or (options.alternatives and merge.best)
        has_begun = self.description and (merge.search_began or merge.proof or merge.best)
        if not (is_ours and is_wanted and has_begun) or self._launcher.closed or merge.proof == "unbounded":
            return
        extra = 0.7 * STOP_SECONDS if is_stopped else overtime(self._limit)
        left = 0.0 if is_stopped else max(0.0, self._limit - self.seconds)
        if self._reading_seconds * (_REVIEW_COST + (self._reviewer is None)) > extra + left:
            return
        point = merge.best or merge.nearest
        request = ReviewRequest(
            path=self._request.path,
            options=options,
            worker=self._request.worker,
            status=merge.status,
            point=point.values if point else None,
            searched=self.seconds - self._request.elapsed,
            gained=merge.best.seconds - self._request.elapsed if merge.best else 0.0,
            left=left,
            overtime=extra,
        )
        has_searched = self._reviewer is not None
        process = self._reviewer = self._reviewer or self._launcher.launch()
        should_stop = (lambda: True) if is_stopped else controls.should_stop
        self.row_names, is_complete = supervise_review(process, request, merge, self._clock, should_stop)
        if not (has_searched and is_complete):
            self._reviewer = None
            process.close()

    def _supervise(self, controls: Controls) -> None:
        next_poll = next_health_check = 0.0
        while self._workers and not self._merge.proof and not self._is_overdue():
            if time.monotonic() >= next_poll:
                if controls.should_stop() or self._launcher.closed:
                    self.reason = "stopped"
                    return
                self._poll(controls)
                next_poll = time.monotonic() + _POLL_SECONDS
            if time.monotonic() >= next_health_check:
                self._check_health()
                next_health_check = time.monotonic() + _HEALTH_SECONDS
            for worker in self._workers:
                worker.flush()
            wait([worker.process.channel for worker in self._workers], next_poll - time.monotonic())
            for worker in list(self._workers):
                self._hear(worker)
            self._apply_rules()

    def _is_overdue(self) -> bool:
        """A run that resumes with no time left still gets a moment to take up its start."""
        self._notice_suspension()
        return self.seconds >= min(max(self._limit, self._request.elapsed), self._ended_at) + _GRACE_SECONDS

    def _poll(self, controls: Controls) -> None:
        if self._clock.has_started:
            self._reading.go_on(self.seconds)
        else:
            self._startup.go_on()
        self._launcher.bury_dead_fork_server()
        self._notice_suspension(in_any_case=True)
        # Which of two solutions is better depends on the model's sense.
        for event in controls.inbox() if self.description else ():
            if isinstance(event, Incumbent | Bound | Withdrawal) and self._merge.adopt(event):
                self._share(event)
        if controls.time_limit and not self.reason and (limit := controls.time_limit()) > self._limit:
            self._request = replace(self._request, options=replace(self._request.options, time_limit=limit))
            for worker in self._workers:
                worker.set_clock(limit)

    def _notice_suspension(self, *, in_any_case: bool = False) -> None:
        if not (in_any_case or self._clock.has_jumped()):
            return
        if skipped := self._clock.look(max((worker.recent_work() for worker in self._workers), default=0.0)):
            for worker in self._workers:
                worker.set_clock(0.0 if self.reason else self._limit, skipped)
            message = f"The run was suspended for {skipped:,.0f} s, which do not count against its time limit."
            self._tell(Log(seconds=self.seconds, worker=self._request.worker, message=message))

    def _apply_rules(self) -> None:
        """The workers are asked to end and not killed, so that one of them can do the review."""
        if self.reason or not self._rules:
            return
        self._notice_suspension()
        best, bound = self._merge.best, self._merge.bound
        self.reason = self._rules.reason(
            self.seconds, self._limit, best.objective if best else None, bound.bound if bound else None
        )
        if self.reason:
            self._ended_at = self.seconds
            for worker in list(self._workers):
                if worker.pid:
                    worker.set_clock(0.0)
                else:
                    self._dismiss(worker)

    def _hear(self, worker: Worker) -> None:
        messages = worker.process.channel.receive()
        self._notice_suspension()
        for message in messages:
            self._handle(worker, message)
        if worker in self._workers and worker.process.channel.ended:
            cause = f"failed:\n{worker.traceback}" if worker.traceback else worker.process.cause_of_death()
            self._replace(worker, cause)

    def _check_health(self) -> None:
        for worker in list(self._workers):
            if worker.idle_watch and worker.idle_watch.has_hung():
                self._replace(worker, HUNG)
        if self._is_elastic and len(self._workers) > 1 and usable_memory().spare < 0:
            last = max(self._workers, key=lambda worker: worker.number)
            self._dismiss(last)
            self._size -= 1
            message = f"Memory is running out, so the search goes on without worker {last.number}."
            self._tell(Log(seconds=self.seconds, worker=last.number, message=message))

    def _tell(self, event: Event) -> None:
        self._merge.add(event)

    def _drain(self) -> None:
        """Kill those still at work, and keep the solutions that they had already sent."""
        working = [worker for worker in self._workers if worker.pid]
        for worker in working:
            worker.kill()
        deadline = time.monotonic() + _DRAIN_SECONDS
        for worker in working:
            channel = worker.process.channel
            while worker in self._workers and (messages := channel.await_message(deadline - time.monotonic())):
                for message in messages:
                    self._handle(worker, message)

    def _handle(self, worker: Worker, message: Message) -> None:
        match message:
            case {"event": _}:
                worst, nearest = message.pop("worst", []), self._merge.nearest
                event = event_from_json(message)
                event = replace(event, worker=worker.number, seconds=min(event.seconds, self.seconds))
                if self._merge.add(event):
                    self._share(event, but=worker)
                if self._merge.nearest is not nearest:
                    self.worst = worst
                if isinstance(event, Finished):
                    self._retire(worker)
            case {"ready": pid}:
                worker.pid = pid
                worker.recent_work()  # Not what it did for earlier solves.
                self._brief(worker)
            case {"warnings": warnings}:
                # From whichever worker is first, since one may end the run before another has begun.
                for warning in warnings if self._first and not self._has_warned else ():
                    self._tell(Log(seconds=self.seconds, worker=worker.number, message=warning, level="warning"))
                self._has_warned = True
            case {"model": description}:
                self.description = description
                self._merge.maximising = description["sense"] == "max"
                self._reading.end(self.seconds, description["variables"], description["constraints"])
                worker.idle_watch = IdleWatch(worker.pid) if worker.pid else None
                self._reading_seconds = self.seconds - worker.briefed_at
                if self._known_bound is not None:
                    known = Bound(seconds=self.seconds, worker=worker.number, bound=self._known_bound)
                    if self._merge.add(known):
                        self._share(known)
            case {"refused": arguments}:
                raise InputError(**arguments)
            case {"traceback": text}:
                worker.traceback = text.strip()

    def _brief(self, worker: Worker) -> None:
        seconds, request, best = self.seconds, self._request, self._merge.best
        self._startup.end()
        self._clock.start()
        worker.briefed_at = seconds
        restarts = worker.crashes + len(worker.hung_in)
        options = replace(request.options, seed=(request.options.seed + restarts * _SEED_STEP) % (MAX_SEED + 1))
        start = best.values if best else request.start
        request = replace(
            request, options=options, start=start, elapsed=seconds, worker=worker.number, hung_in=worker.hung_in
        )
        worker.process.channel.send({"solve": request.to_json()})
        worker.unsent = {event.name: event for event in (self._merge.bound, self._merge.withdrawal) if event}

    def _share(self, event: Event, but: Worker | None = None) -> None:
        for worker in self._workers:
            if worker is not but:
                worker.unsent[event.name] = event

    def _retire(self, worker: Worker) -> None:
        if self._is_owed_time(worker):
            self._resume(worker)
        elif self._reviewer or worker.is_killed:
            self._dismiss(worker)
        else:
            self._workers.remove(worker)
            self._reviewer = worker.process

    def _is_owed_time(self, worker: Worker) -> bool:
        is_over = self.reason or self._merge.proof or self._launcher.closed or worker.is_killed
        return worker.has_gained_time and not is_over and self._limit - self.seconds > _WORTH_A_RESTART

    def _resume(self, worker: Worker) -> None:
        self._dismiss(worker)
        self._workers.append(Worker(worker.number, self._launcher.launch(), worker.crashes, worker.hung_in))

    def _dismiss(self, worker: Worker) -> None:
        self._workers.remove(worker)
        worker.process.close()
        self._merge.interrupt(worker.number, self.seconds)

    def _replace(self, worker: Worker, cause: str) -> None:
        # A suspension does not hold up the alarm that a solver sets as its last resort.
        if f"signal {signal.SIGALRM:d} " in cause and self._is_owed_time(worker):
            self._resume(worker)
            return
        crashes, hung_in = worker.crashes + 1, worker.hung_in
        if cause == HUNG:
            heuristic = self._merge.heuristic_of(worker.number)
            crashes, hung_in = worker.crashes, (*hung_in, heuristic)
            cause += f" in {heuristic}" if heuristic else ""
        self._dismiss(worker)
        is_over = self.seconds >= self._limit or self.reason is not None
        if self._launcher.closed or self._merge.proof or (is_over and hung_in != worker.hung_in):
            return
        if crashes <= MAX_RESTARTS and not is_over:
            self._workers.append(Worker(worker.number, self._launcher.launch(), crashes, hung_in))
            remedy = "Restarting the search"
        else:
            self._abandoned.append(cause)
            remedy = "Giving up"
        message = f"{remedy}: the solver {cause}"
        self._tell(Log(seconds=self.seconds, worker=worker.number, message=message, level="warning"))
