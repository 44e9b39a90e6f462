"""One of a run's searches, as its supervisor knows it."""

from dataclasses import dataclass, field

from solvers.processes.hangs import IdleWatch, processor_seconds
from solvers.processes.launcher import SolverProcess
from solvers.search.events import Event


@dataclass(eq=False)
class Worker:
    number: int
    process: SolverProcess
    crashes: int = 0
    hung_in: tuple[str, ...] = ()
    pid: int | None = None
    """Known once the process has loaded the solver and has been briefed."""
    briefed_at: float = 0.0
    idle_watch: IdleWatch | None = None
    """From when it has read the model, which may mean waiting for a disk."""
    has_gained_time: bool = False
    """By an extension or a suspension. It may have heard of that too late, and so end too early."""
    is_killed: bool = False
    traceback: str = ""
    unsent: dict[str, Event] = field(default_factory=dict)
    """The latest news of each kind, so that none piles up for a process that is not reading."""
    _worked: float = 0.0

    def flush(self) -> None:
        channel = self.process.channel
        channel.flush()
        if self.pid and not channel.backed_up:
            for event in self.unsent.values():
                channel.send(event.to_json())
            self.unsent.clear()

    def kill(self) -> None:
        self.is_killed = True
        self.process.kill()

    def set_clock(self, limit: float, skipped: float = 0.0) -> None:
        if self.pid:
            self.process.channel.send({"clock": {"limit": limit, "skipped": skipped}})
            self.has_gained_time = limit > 0

    def recent_work(self) -> float:
        """The processor time that it has used since the last call."""
        before = self._worked
        self._worked = (self.pid and processor_seconds(self.pid)) or before
        return self._worked - before
