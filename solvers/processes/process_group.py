"""The solver processes of one run: their deadline, what they share, and their replacement after a fault."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from solvers.formats.files import SNAPSHOT_SUFFIX
from solvers.model.errors import InputError
from solvers.pipeline.options import AUTO_WORKERS, MAX_SEED, MAX_WORKERS
from solvers.processes.channel import Message, wait
from solvers.processes.hangs import HUNG, IdleWatch
from solvers.processes.launcher import STARTUP_SECONDS, Launcher, SolverError, SolverProcess
from solvers.processes.merge import Merge
from solvers.processes.reading import ReadingLog, ended_before_the_search, file_size
from solvers.processes.request import SolveRequest
from solvers.processes.resources import usable_cores, usable_memory
from solvers.search.events import Bound, Event, Finished, Incumbent, Log, Withdrawal, event_from_json

MAX_RESTARTS = 3
"""For each worker, after crashes. Hangs are not counted, as the time limit bounds their number."""
_GRACE_SECONDS = 1.0
_POLL_SECONDS = 0.1
_HEALTH_SECONDS = 1.0
_DRAIN_SECONDS = 0.3
_SLOW_START_SECONDS = 8.0
_SEED_STEP = 1_000_003


@dataclass(eq=False)
class _Worker:
    number: int
    process: SolverProcess
    crashes: int = 0
    hung_in: tuple[str, ...] = ()
    pid: int | None = None
    """Known once the process has loaded the solver and has been briefed."""
    idle_watch: IdleWatch | None = None
    """From when it has read the model, which may mean waiting for a disk."""
    traceback: str = ""
    unsent: dict[str, Event] = field(default_factory=dict)
    """The latest news of each kind, so that none piles up for a process that is not reading."""

    def flush(self) -> None:
        channel = self.process.channel
        channel.flush()
        if self.pid and not channel.backed_up:
            for event in self.unsent.values():
                channel.send(event.to_json())
            self.unsent.clear()


class ProcessGroup:
    def __init__(self, launcher: Launcher, request: SolveRequest, merge: Merge, *, first: bool) -> None:
        """With `first`, nothing has searched for this run before, and the group tells of the way to the search."""
        self.description: Message = {}
        """What the workers have said about the model."""
        self.worst: list[Message] = []
        """The worst violations of the nearest point."""
        self._launcher = launcher
        size = file_size(Path(request.path))
        self._is_elastic = request.options.workers == AUTO_WORKERS
        affordable = min(usable_cores(), usable_memory().workers_for(size), MAX_WORKERS) if self._is_elastic else 0
        self._size = max(affordable, request.options.least_workers)
        self._request = replace(request, options=replace(request.options, workers=self._size))
        self._first = first
        self._reading = ReadingLog(size if first and not request.path.endswith(SNAPSHOT_SUFFIX) else 0, self._tell)
        self._merge = merge
        self._workers: list[_Worker] = []
        self._abandoned: list[str] = []
        self._launched = time.monotonic()
        self._origin: float | None = None
        self._excused_slow_start = self._has_warned = False

    @property
    def seconds(self) -> float:
        """The run's clock. It stands still until the first process has loaded the solver."""
        return self._request.elapsed + (0.0 if self._origin is None else time.monotonic() - self._origin)

    def run(self, should_stop: Callable[[], bool], inbox: Callable[[], Iterable[Event]]) -> None:
        try:
            for offset in range(self._size):
                self._workers.append(_Worker(self._request.worker + offset, self._launcher.launch()))
            self._supervise(should_stop, inbox)
            self._drain()
        finally:
            for worker in self._workers:
                worker.process.close()
        if len(self._abandoned) == self._size and self._merge.best is None:
            raise SolverError(f"the solver {self._abandoned[-1]}")
        has_no_search = self._first and not (self._merge.search_began or self._merge.proof)
        if has_no_search and self.seconds >= self._request.options.time_limit:
            self._tell(ended_before_the_search(self.seconds, "presolved" if self.description else "read"))

    def _supervise(self, should_stop: Callable[[], bool], inbox: Callable[[], Iterable[Event]]) -> None:
        # A run that resumes with no time left still gets a moment to take up its start.
        deadline = max(self._request.options.time_limit, self._request.elapsed) + _GRACE_SECONDS
        next_poll = next_health_check = 0.0
        while self._workers and not self._merge.proof and self.seconds < deadline:
            if time.monotonic() >= next_poll:
                if should_stop() or self._launcher.closed:
                    return
                self._watch_startup()
                self._launcher.bury_dead_fork_server()
                # Which of two solutions is better depends on the model's sense.
                for event in inbox() if self.description else ():
                    if isinstance(event, Incumbent | Bound | Withdrawal) and self._merge.adopt(event):
                        self._share(event)
                next_poll = time.monotonic() + _POLL_SECONDS
            if time.monotonic() >= next_health_check:
                self._check_health()
                next_health_check = time.monotonic() + _HEALTH_SECONDS
            for worker in self._workers:
                worker.flush()
            wait([worker.process.channel for worker in self._workers], next_poll - time.monotonic())
            for worker in list(self._workers):
                self._hear(worker)

    def _hear(self, worker: _Worker) -> None:
        for message in worker.process.channel.receive():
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
            worker.process.kill()
        deadline = time.monotonic() + _DRAIN_SECONDS
        for worker in working:
            channel = worker.process.channel
            while worker in self._workers and (messages := channel.await_message(deadline - time.monotonic())):
                for message in messages:
                    self._handle(worker, message)

    def _handle(self, worker: _Worker, message: Message) -> None:
        match message:
            case {"event": _}:
                worst, nearest = message.pop("worst", []), self._merge.nearest
                event = replace(event_from_json(message), worker=worker.number)
                if self._merge.add(event):
                    self._share(event, but=worker)
                if self._merge.nearest is not nearest:
                    self.worst = worst
                if isinstance(event, Finished):
                    self._dismiss(worker)
            case {"ready": pid}:
                worker.pid = pid
                self._brief(worker)
            case {"idle_settings": warnings}:
                # From whichever worker is first, since one may end the run before another has begun.
                for warning in warnings if self._first and not self._has_warned else ():
                    self._tell(Log(seconds=self.seconds, worker=worker.number, message=warning, level="warning"))
                self._has_warned = True
            case {"model": description}:
                self.description = description
                self._merge.maximising = description["sense"] == "max"
                self._reading.end(self.seconds, description["variables"], description["constraints"])
                worker.idle_watch = IdleWatch(worker.pid) if worker.pid else None
            case {"refused": arguments}:
                raise InputError(**arguments)
            case {"traceback": text}:
                worker.traceback = text.strip()

    def _brief(self, worker: _Worker) -> None:
        seconds, request, best = self.seconds, self._request, self._merge.best
        if self._origin is None:
            self._origin = time.monotonic()
        restarts = worker.crashes + len(worker.hung_in)
        options = replace(request.options, seed=(request.options.seed + restarts * _SEED_STEP) % (MAX_SEED + 1))
        start = best.values if best else request.start
        request = replace(
            request, options=options, start=start, elapsed=seconds, worker=worker.number, hung_in=worker.hung_in
        )
        worker.process.channel.send({"solve": request.to_json()})
        worker.unsent = {event.name: event for event in (self._merge.bound, self._merge.withdrawal) if event}

    def _share(self, event: Event, but: _Worker | None = None) -> None:
        for worker in self._workers:
            if worker is not but:
                worker.unsent[event.name] = event

    def _dismiss(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.process.close()
        self._merge.interrupt(worker.number, self.seconds)

    def _replace(self, worker: _Worker, cause: str) -> None:
        crashes, hung_in = worker.crashes + 1, worker.hung_in
        if cause == HUNG:
            heuristic = self._merge.heuristic_of(worker.number)
            crashes, hung_in = worker.crashes, (*hung_in, heuristic)
            cause += f" in {heuristic}" if heuristic else ""
        self._dismiss(worker)
        is_over = self.seconds >= self._request.options.time_limit
        if self._launcher.closed or self._merge.proof or (is_over and hung_in != worker.hung_in):
            return
        if crashes <= MAX_RESTARTS and not is_over:
            self._workers.append(_Worker(worker.number, self._launcher.launch(), crashes, hung_in))
            remedy = "Restarting the search"
        else:
            self._abandoned.append(cause)
            remedy = "Giving up"
        message = f"{remedy}: the solver {cause}"
        self._tell(Log(seconds=self.seconds, worker=worker.number, message=message, level="warning"))

    def _watch_startup(self) -> None:
        if self._origin is not None:
            self._reading.go_on(self.seconds)
        waited = time.monotonic() - self._launched if self._origin is None else 0.0
        if waited > STARTUP_SECONDS:
            raise SolverError(f"the solver did not start within {STARTUP_SECONDS:.0f} s")
        if waited > _SLOW_START_SECONDS and not self._excused_slow_start:
            self._excused_slow_start = True
            message = "The solver is still loading: it compiles its kernels on first use. The clock has not started."
            self._tell(Log(seconds=self.seconds, worker=self._request.worker, message=message))
