"""Compares the guided dive with the blind one by the time to close 60% of the primal gap, as its paper does.

.venv/bin/python -m benchmarks.guided_dive SECONDS MODEL.nl ...

The gap is that between the first solution and the best that either dive finds. A model counts only if it has one.
"""

import sys
from pathlib import Path
from statistics import mean

from solvers.formats.nl import read_problem
from solvers.pipeline.options import Options
from solvers.pipeline.run import run_pipeline, warm_up
from solvers.search.clock import Clock
from solvers.search.events import Event, Finished, Incumbent


def dive(path: Path, rule: str, seconds: float) -> tuple[list[tuple[float, float]], bool]:
    """The time and the minimised objective of each solution, and whether the last was proved optimal."""
    events: list[Event] = []
    clock, problem = Clock(seconds), read_problem(path)
    options = Options(pipeline="guided-dive", time_limit=seconds, settings={"guided-dive.rule": rule})
    run_pipeline(problem, options, events.append, clock=clock)
    history = [(each.seconds, problem.in_user_sense(each.objective)) for each in events if isinstance(each, Incumbent)]
    return history, any(isinstance(each, Finished) and each.status == "optimal" for each in events)


def main(seconds: float, paths: list[Path]) -> None:
    warm_up()
    gains, proved = [], {"blind": 0, "7": 0}
    for path in paths:
        histories = []
        for rule in proved:
            history, optimal = dive(path, rule, seconds)
            histories.append(history)
            proved[rule] += optimal
        if not all(histories):
            continue
        first, best = max(each[0][1] for each in histories), min(each[-1][1] for each in histories)
        if first - best > 1e-4 * max(abs(best), 0.01):
            target = first - 0.6 * (first - best)
            blind, guided = (next((at for at, value in each if value <= target), seconds) for each in histories)
            gains.append((guided - blind) / max(guided, blind))
            print(f"{path.stem:20} blind {blind:6.2f} s  guided {guided:6.2f} s", flush=True)
    print(f"Proved optimal, of {len(paths)}: blind {proved['blind']}, guided {proved['7']}")
    if gains:
        print(f"Mean change in time on the {len(gains)} models with a gap: {mean(gains):+.0%}")


if __name__ == "__main__":
    main(float(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
