"""Tests the solver's claims on random models. Exits with 1 if one of them is false."""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.differential.reproducers import save
from benchmarks.differential.shrinker import Failure, shrink
from benchmarks.differential.solving import PIPELINES, prepare, solve
from benchmarks.differential.summary import summary
from benchmarks.differential.trial import Trial, run_trial
from benchmarks.differential.worker import FORK, Worker

_BATCH = 50
"""Seeds for each fork of the solver."""


def main() -> int:
    options = _parser().parse_args()
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
    elif options.shrink:
        _parser().error("--shrink needs --out")
    prepare(options.pipelines, options.time_limit)
    trials = []
    for trial in _trials(options):
        trials.append(trial)
        for line in _findings(trial):
            print(line, flush=True)
    print(f"\n{summary(trials)}")
    return int(any(run.faults for trial in trials for run in trial.runs))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.differential", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=_seeds, default="0:200", help="seeds and half-open ranges, such as 7,100:200")
    add("--pipelines", nargs="+", default=PIPELINES, metavar="PIPELINE", help="by default, all that prove anything")
    add("--time-limit", type=float, default=0.1, metavar="SECONDS", help="for each run")
    add("--jobs", type=int, default=1, help="solvers at a time")
    add("--out", type=Path, metavar="DIR", help="where to save each model that has a fault")
    add("--shrink", type=float, nargs="?", const=10.0, metavar="SECONDS", help="shrink each first, for up to this long")
    return parser


def _seeds(text: str) -> list[int]:
    parts = [part.partition(":") for part in text.split(",")]
    return [seed for first, colon, end in parts for seed in range(int(first), int(end) if colon else int(first) + 1)]


def _trials(options: argparse.Namespace) -> Iterator[Trial]:
    size = max(1, min(_BATCH, len(options.seeds) // options.jobs))
    batches = [options.seeds[start : start + size] for start in range(0, len(options.seeds), size)]
    with ProcessPoolExecutor(options.jobs, mp_context=FORK) as pool:
        for trials in pool.map(partial(_run_batch, options), batches):
            yield from trials


def _run_batch(options: argparse.Namespace, seeds: list[int]) -> list[Trial]:
    with Worker(solve, options.time_limit) as worker:
        trials = [run_trial(seed, options.pipelines, worker) for seed in seeds]
        for trial in trials if options.out else ():
            if run := next((run for run in trial.runs if run.faults), None):
                failure = Failure(run.model, run.pipeline, run.faults[0])
                failure = shrink(failure, worker, options.shrink) if options.shrink else failure
                save(failure, options.out / f"seed-{trial.seed}", options.time_limit)
    return trials


def _findings(trial: Trial) -> Iterator[str]:
    """One line for each kind of fault."""
    first: dict[str, str] = {}
    for run in trial.runs:
        where = f"{run.pipeline} ({trial.change})" if run is trial.changed else run.pipeline
        for fault in run.faults:
            first.setdefault(fault.kind, f"{where}: {fault.description.strip().splitlines()[-1]}")
    return (f"seed {trial.seed}, {kind}, {text}" for kind, text in first.items())


if __name__ == "__main__":
    sys.exit(main())
