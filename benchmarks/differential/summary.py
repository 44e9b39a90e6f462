"""The counts that the command prints."""

from collections import Counter
from collections.abc import Iterator, Sequence

from benchmarks.differential.trial import Trial

_STATUSES = ("optimal", "infeasible", "unbounded", "feasible", "no_solution")


def summary(trials: Sequence[Trial]) -> str:
    runs = sum(len(trial.runs) for trial in trials)
    failed = sum(any(run.faults for run in trial.runs) for trial in trials)
    head = [f"{len(trials)} models, {runs} runs, {failed} models with a fault"]
    return "\n\n".join("\n".join(part) for part in (head, _statuses(trials), _faults(trials), _forms(trials)))


def _line(name: str, *cells: object) -> str:
    return f"{name:<28}" + "".join(f"{cell:>13}" for cell in cells)


def _statuses(trials: Sequence[Trial]) -> Iterator[str]:
    counts = Counter((run.pipeline, run.status) for trial in trials for run in trial.originals)
    yield _line("Pipeline", *_STATUSES)
    for pipeline in dict.fromkeys(pipeline for pipeline, _ in counts):
        yield _line(pipeline, *(counts[pipeline, status] for status in _STATUSES))


def _faults(trials: Sequence[Trial]) -> Iterator[str]:
    found = [(fault.kind, trial.seed) for trial in trials for run in trial.runs for fault in run.faults]
    yield _line("Fault", "models", "runs") + "  first seeds" if found else "No faults"
    for kind, runs in Counter(kind for kind, _ in found).most_common():
        seeds = sorted({seed for each, seed in found if each == kind})
        yield _line(kind, len(seeds), runs) + "  " + " ".join(map(str, seeds[:10]))


def _forms(trials: Sequence[Trial]) -> Iterator[str]:
    yield _line("Equivalent form", "models", "other status")
    for change, count in Counter(trial.change for trial in trials).most_common():
        yield _line(change, count, sum(len(set(t.statuses_of_forms)) > 1 for t in trials if t.change == change))
