"""Shows a search as it happens: a line for each incumbent and, on a terminal, a live status line below them."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from solvers.cli.text import echo_if_heard, number, printable
from solvers.search.events import Bound, Dive, Event, HeuristicStarted, Incumbent, Log, Observer, Phase, Vns, Withdrawal

_BOUND_LINE_SECONDS = 2.0
_PHASES = {
    "loading": "loading the solver",
    "compiling": "compiling the kernels",
    "searching": "reading and presolving",
    "alternatives": "looking for alternatives",
    "explaining": "looking for what is in conflict",
}


class Standing:
    """Where the search stands, and the lines that tell how it got there."""

    def __init__(self, echo: Callable[[str], None]) -> None:
        self.objective: float | None = None
        self.bound: float | None = None
        self.activity = "loading the solver"
        self._echo = echo
        self._last_line = -math.inf
        self._origin: float | None = None

    @property
    def seconds(self) -> float:
        return 0.0 if self._origin is None else time.monotonic() - self._origin

    @property
    def gap(self) -> str:
        if self.objective is None or self.bound is None:
            return "none"
        return f"{abs(self.objective - self.bound) / max(abs(self.objective), abs(self.bound), 1e-9):.2%}"

    def __call__(self, event: Event) -> None:
        if event.seconds > 0:
            if self._origin is None:
                self.activity = "reading and presolving"
            self._origin = time.monotonic() - event.seconds
        match event:
            case Incumbent():
                self.objective = event.objective
                self._line(event.seconds, event.heuristic)
            case Bound():
                self.bound = event.bound
                if event.seconds >= self._last_line + _BOUND_LINE_SECONDS:
                    self._line(event.seconds, "")
            case Withdrawal() if self.bound is not None:
                self.bound = None
                self._line(event.seconds, "")
            case HeuristicStarted():
                self.activity = event.heuristic
            case Phase():
                self.activity = _PHASES[event.phase]
            case Vns():
                self.activity = f"{event.heuristic}, k = {event.k}"
            case Dive():
                self.activity = f"{event.heuristic}, depth {event.depth}"
            case Log(level="warning"):
                with suppress(BrokenPipeError):
                    print(f"Warning: {printable(event.message)}", file=sys.stderr, flush=True)
            case Log():
                self._echo(printable(event.message))

    def _line(self, seconds: float, heuristic: str) -> None:
        if self._last_line == -math.inf:
            self._echo(f"{'Seconds':>8} {'Objective':>17} {'Bound':>17} {'Gap':>8}  Found by")
        self._last_line = seconds
        line = f"{seconds:8.2f} {number(self.objective):>17} {number(self.bound):>17} {self.gap:>8}  {heuristic}"
        self._echo(line.rstrip())


@contextmanager
def display(time_limit: float) -> Iterator[Observer]:
    if not sys.stdout.isatty():
        yield Standing(echo_if_heard)
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    console = Console(markup=False, highlight=False, emoji=False)
    standing = Standing(console.out)

    def status_line() -> Table:
        line, seconds = Table.grid(padding=(0, 2)), min(standing.seconds, time_limit)
        bar = ProgressBar(total=time_limit, completed=seconds, width=16)
        line.add_row(bar, f"{seconds:.0f}/{time_limit:g} s", f"gap {standing.gap}", standing.activity)
        return line

    with Live(console=console, get_renderable=status_line, transient=True, refresh_per_second=5):
        yield standing
