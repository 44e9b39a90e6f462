"""Shows a search in a notebook's cell, as one output that is updated in place."""

import sys
import time
from collections import deque
from html import escape
from typing import Any

from solvers.cli.progress import Standing
from solvers.cli.text import number
from solvers.search.events import Event, Incumbent

_REFRESH_SECONDS = 0.25
_LATEST_SOLUTIONS = 5


def is_in_notebook() -> bool:
    """IPython in a terminal has no kernel."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class NotebookDisplay:
    def __init__(self, standing: Standing, time_limit: float) -> None:
        from IPython.display import display

        self._standing, self._time_limit = standing, time_limit
        self._solutions: deque[tuple[float, float, str]] = deque(maxlen=_LATEST_SOLUTIONS)
        self._shown_at = time.monotonic()
        self._output = display(self._content(standing.activity, 0.0), raw=True, display_id=True)

    def observe(self, event: Event) -> None:
        if isinstance(event, Incumbent):
            self._solutions.append((event.seconds, event.objective, event.heuristic))

    def refresh(self) -> None:
        """Call it often. The clock moves between events too."""
        if time.monotonic() >= self._shown_at + _REFRESH_SECONDS:
            self.show(self._standing.activity, min(self._standing.seconds, self._time_limit))

    def show(self, activity: str, seconds: float) -> None:
        self._output.update(self._content(activity, seconds), raw=True)
        self._shown_at = time.monotonic()

    def _content(self, activity: str, seconds: float) -> dict[str, Any]:
        standing = self._standing
        clock = f"{seconds:.1f} of {self._time_limit:g} s"
        figures = f"objective {number(standing.objective)}, bound {number(standing.bound)}, gap {standing.gap}"
        rows = "".join(
            f"<tr><td>{at:.2f}</td><td>{number(objective)}</td><td>{escape(heuristic)}</td></tr>"
            for at, objective, heuristic in self._solutions
        )
        table = f"<table><tr><th>Seconds</th><th>Objective</th><th>Found by</th></tr>{rows}</table>" if rows else ""
        bar = f'<progress max="{self._time_limit}" value="{seconds:.1f}" aria-label="Time used"></progress>'
        return {
            "text/html": f"<p>{bar} {clock}: <b>{escape(activity)}</b><br>{figures}</p>{table}",
            "text/plain": f"{clock}: {activity}; {figures}",
        }
