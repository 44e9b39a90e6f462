"""A benchmark's report as tables of text, for the terminal and the page, and as CSV files."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean

from solvers.bench.records import Tally
from solvers.bench.scoring import Run, Summary, summarise

Comparison = Mapping[str, Sequence[Run]]
"""Each variant's runs, on the same cases in the same order."""

_WORST = 10
_SCORES = [
    ("Instances", "instances", "d"),
    ("Solutions", "solutions", ".4g"),
    ("Within 1%", "within_1_percent", ".4g"),
    ("Proved optimal", "proved", ".4g"),
    ("Primal integral", "primal_integral", ".4f"),
    ("Primal integral, as a multiple of {}'s", "integral_ratio", ".2f"),
    ("Median seconds to the first solution", "first_seconds", ".3f"),
    ("Non-optimal first solutions improved", "improved_share", ".0%"),
    ("Median seconds to close 60% of the gap", "closing_seconds", ".3f"),
    ("Mean change in that time from {}'s", "closing_gain", "+.0%"),
    ("Runs with faults", "faults", "d"),
]


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]


def tables(comparison: Comparison) -> list[Table]:
    ours = [name for name, runs in comparison.items() if not runs[0].trial.variant.is_peer]
    details = [table for name in ours for table in (_heuristics(name, comparison[name]), _worst(name, comparison))]
    return [table for table in (*details, _faults(comparison), _scores(comparison)) if table.rows]


def write_csv_files(comparison: Comparison, folder: Path) -> None:
    _write_csv(folder / "summary.csv", [asdict(summary) for summary in _summaries(comparison)])
    _write_csv(folder / "runs.csv", [_run_row(run) for runs in comparison.values() for run in runs])


def mean_integrals(runs: Iterable[Run]) -> dict[str, float]:
    """For each instance, over the seeds."""
    integrals = defaultdict(list)
    for run in runs:
        integrals[run.trial.instance.name].append(run.integral)
    return {name: fmean(values) for name, values in integrals.items()}


def _baseline(comparison: Comparison) -> str:
    """SCIP if it ran, or else the first variant."""
    return max(comparison, key=lambda name: comparison[name][0].trial.variant.is_peer)


def _summaries(comparison: Comparison) -> list[Summary]:
    return [summarise(runs, comparison[_baseline(comparison)]) for runs in comparison.values()]


def _scores(comparison: Comparison) -> Table:
    summaries = _summaries(comparison)
    rows = [
        [label.format(_baseline(comparison)), *(_text(getattr(summary, key), style) for summary in summaries)]
        for label, key, style in _SCORES
        if len(summaries) > 1 or "{}" not in label
    ]
    return Table("Scores", ["", *comparison], rows)


def _heuristics(variant: str, runs: Sequence[Run]) -> Table:
    totals: dict[str, Tally] = defaultdict(Tally)
    for run in runs:
        for name, tally in run.record.heuristics.items():
            totals[name].seconds += tally.seconds
            totals[name].calls += tally.calls
            totals[name].improvements += tally.improvements
    first, final = (Counter(run.record.history[end][2] for run in runs if run.record.history) for end in (0, -1))
    rows = [
        [name, f"{tally.seconds:.1f}", *map(str, (tally.calls, tally.improvements, first[name], final[name]))]
        for name, tally in sorted(totals.items(), key=lambda item: -item[1].seconds)
    ]
    return Table(f"Heuristics of {variant}", ["", "Seconds", "Calls", "Improvements", "First", "Final"], rows)


def _worst(variant: str, comparison: Comparison) -> Table:
    integrals = {name: mean_integrals(runs) for name, runs in comparison.items()}
    rows = []
    for instance in sorted(integrals[variant], key=lambda name: -integrals[variant][name])[:_WORST]:
        runs = [run for run in comparison[variant] if run.trial.instance.name == instance]
        firsts = [run.first_seconds for run in runs if run.first_seconds is not None]
        ours = [f"{fmean(run.gap for run in runs):.2%}", _text(fmean(firsts) if firsts else None, ".2f")]
        rows.append([instance, *ours, *(f"{integrals[name][instance]:.4f}" for name in comparison)])
    header = ["", "Gap", "First (s)", *(f"Integral of {name}" for name in comparison)]
    return Table(f"Worst instances of {variant}", header, rows)


def _faults(comparison: Comparison) -> Table:
    rows = [
        [run.trial.instance.name, name, str(run.trial.seed), fault.splitlines()[-1]]
        for name, runs in comparison.items()
        for run in runs
        for fault in dict.fromkeys([*run.contradictions(), *run.record.faults])
    ]
    return Table("Faults", ["", "Variant", "Seed", "Fault"], rows)


def _run_row(run: Run) -> dict[str, object]:
    return {
        "instance": run.trial.instance.name,
        "variant": run.trial.variant.name,
        "seed": run.trial.seed,
        "status": run.record.status,
        "objective": run.record.objective,
        "best_known": run.trial.instance.best_known,
        "bound": run.record.bound,
        "gap": run.gap,
        "primal_integral": run.integral,
        "first_seconds": run.first_seconds,
        "improved": run.improved,
        "closing_seconds": run.closing_seconds,
        "seconds": run.record.seconds,
        "faults": "; ".join([*run.contradictions(), *run.record.faults]),
    }


def _write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, fieldnames=list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def _text(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)
