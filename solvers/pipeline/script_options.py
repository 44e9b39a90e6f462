"""The options for one of a script's solves."""

from dataclasses import replace

from solvers.formats.script.calls import SolveCall
from solvers.pipeline.options import AUTO_WORKERS, Options

_FIRST_STALL = 3.0
_LEAST_STALL, _MOST_STALL = 0.03, 10.0
_SIZE_PER_SECOND = 400
_QUICK_SECONDS, _TINY_SIZE = 1.0, 200


def options_for(call: SolveCall, options: Options) -> Options:
    stall = options.stall
    if call.is_local:
        stall = min(stall or _MOST_STALL, _local_stall(call))
    workers = 1 if options.workers == AUTO_WORKERS and _is_likely_quick(call) else options.workers
    gap = options.gap if call.gap is None else max(call.gap, options.gap or 0.0)
    time_limit = min(options.time_limit, call.time_limit)
    return replace(options, time_limit=time_limit, stall=stall, gap=gap, workers=workers)


def _is_likely_quick(call: SolveCall) -> bool:
    """In a loop of tiny solves, starting more workers costs more than they gain."""
    was_quick = call.previous_seconds is not None and call.previous_seconds < _QUICK_SECONDS
    return was_quick and call.variables + call.constraints <= _TINY_SIZE


def _local_stall(call: SolveCall) -> float:
    """A script's first solves get time for a proof. One that calls a local solver in a loop expects it to be quick."""
    return max(
        _FIRST_STALL * 0.5 ** (call.number - 1), _LEAST_STALL + (call.variables + call.constraints) / _SIZE_PER_SECOND
    )
