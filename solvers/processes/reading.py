"""What a user is told while a large model is being read."""

from pathlib import Path

from solvers.formats.limits import LARGE_MODEL_BYTES, MEGABYTE
from solvers.search.events import Log, Observer

_INTERVAL = 5.0


def file_size(path: Path) -> int:
    """0 if there is no such file, which the reader will say."""
    try:
        return path.stat().st_size
    except OSError:
        return 0


def ended_before_the_search(seconds: float, doing: str, advice: str = "Give it more time.") -> Log:
    message = f"The time limit ended the run before the search began: the model was still being {doing}. {advice}"
    return Log(seconds=seconds, message=message, level="warning")


class ReadingLog:
    def __init__(self, size: int, observe: Observer) -> None:
        self._size, self._observe = size, observe
        self._told_at: float | None = None
        self._silent = size <= LARGE_MODEL_BYTES

    def go_on(self, seconds: float) -> None:
        if self._silent or (self._told_at is not None and seconds < self._told_at + _INTERVAL):
            return
        first = f"Reading the model, {self._size / MEGABYTE:,.1f} MB."
        self._observe(Log(seconds=seconds, message=first if self._told_at is None else "Still reading the model."))
        self._told_at = seconds

    def end(self, seconds: float, variables: int, constraints: int) -> None:
        if not self._silent:
            message = f"Read {variables:,} variables and {constraints:,} constraints."
            self._observe(Log(seconds=seconds, message=message))
        self._silent = True
