"""What a program hears of a search while it waits: lines for `tee` and `logfile`, or a display in a notebook."""

from collections.abc import Callable
from typing import TextIO

from solvers.cli.progress import Standing
from solvers.cli.text import number
from solvers.formats.results import Result
from solvers.plugin.notebook import NotebookDisplay, is_in_notebook
from solvers.search.events import Event


class Report:
    """Warnings always go to standard error. With `tee` None, only a notebook shows the search."""

    def __init__(
        self, time_limit: float, interrupted: Callable[[], bool], *, tee: bool | None, log: TextIO | None
    ) -> None:
        self._interrupted, self._tee, self._log = interrupted, tee, log
        self._standing = Standing(self._write)
        self._display = NotebookDisplay(self._standing, time_limit) if tee is None and is_in_notebook() else None

    def observe(self, event: Event) -> None:
        self._standing(event)
        if self._display:
            self._display.observe(event)

    def should_stop(self) -> bool:
        """It is asked ten times a second, which also keeps the display's clock going."""
        if self._display:
            self._display.refresh()
        return self._interrupted()

    def conclude(self, result: Result) -> None:
        self._standing.objective, self._standing.bound = result.objective, result.bound
        figures = f"objective {number(result.objective)}, bound {number(result.bound)}"
        self._write(f"Incumbent: {result.status} after {result.seconds:.2f} s; {figures}")
        if self._display:
            self._display.show(result.status, result.seconds)

    def _write(self, line: str) -> None:
        if self._tee:
            print(line, flush=True)
        if self._log:
            print(line, file=self._log, flush=True)
