"""The rules that end a search before its time limit, short of a proof."""

from solvers.pipeline.options import Options
from solvers.search.events import Reason, is_same_value

_ALTERNATIVES_SHARE = 0.25


class StoppingRules:
    def __init__(self, options: Options, began: float) -> None:
        self._options, self._began = options, began
        self._objective: float | None = None
        self._last_gain = began

    def reason(self, seconds: float, limit: float, objective: float | None, bound: float | None) -> Reason | None:
        """Call it whenever any of these may have changed."""
        if objective is None:
            return None
        options = self._options
        if self._objective is None or not is_same_value(objective, self._objective):
            self._objective, self._last_gain = objective, seconds
        if options.gap and bound is not None and abs(objective - bound) <= options.gap * abs(objective):
            return "gap"
        if options.stall and seconds >= self._last_gain + options.stall:
            return "stall"
        if options.alternatives > 1 and seconds >= limit - _ALTERNATIVES_SHARE * (limit - self._began):
            return "time_limit"
        return None
