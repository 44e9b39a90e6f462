"""`incumbent bench`: compare pipelines, and SCIP, on a folder of models."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from solvers.cli import arguments
from solvers.model.errors import InputError
from solvers.pipeline.options import Options, Workers

if TYPE_CHECKING:
    from solvers.bench.records import Journal, StopAt, Trial, Variant


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--in-set", multiple=True, metavar="SETS", help="Only the instances in one of these sets.")
@click.option("--not-in-set", multiple=True, metavar="SETS", help="None of the instances in these sets.")
@click.option("--instances", "names", multiple=True, metavar="NAMES", help="Only these instances.")
@click.option("--pipeline", "pipelines", multiple=True, help="A pipeline to run. Repeatable.  [default: auto]")
@click.option(
    "--variant",
    "variants",
    multiple=True,
    metavar="'NAME KEY=VALUE...'",
    help="A named variant, such as 'wide pipeline=recipe recipe.kmax=80 workers=2'. Repeatable.",
)
@click.option("--scip", is_flag=True, help="Run SCIP too.")
@click.option("--time-limit", default=20.0, help="Seconds for each run.")
@click.option("--seeds", default="0", help="Seeds, joined by commas.")
@arguments.workers(default=1)
@arguments.settings
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Runs at the same time.")
@click.option("--judge", type=arguments.FILE, help="A Python file whose check(path, point) judges final solutions.")
@click.option(
    "--stop-at",
    type=click.Choice(["limit", "first", "best"]),
    default="limit",
    help="End each run at its first solution, or at the best known value.",
)
@click.option("--report-only", is_flag=True, help="Report the finished runs, and start none.")
@click.option("--out", type=arguments.FOLDER, default="bench-results", help="Where runs and reports are kept.")
def bench(
    *,
    folder: Path,
    in_set: Sequence[str],
    not_in_set: Sequence[str],
    names: Sequence[str],
    pipelines: Sequence[str],
    variants: Sequence[str],
    scip: bool,
    time_limit: float,
    seeds: str,
    workers: Workers,
    settings: Sequence[str],
    jobs: int,
    judge: Path | None,
    stop_at: StopAt,
    report_only: bool,
    out: Path,
) -> None:
    """Score pipelines on the models that FOLDER/instances.csv lists.

    Runs that are already in the output folder are not repeated.
    """
    from solvers.bench.instances import read_instances, select
    from solvers.bench.records import SCIP, Journal, Trial

    common = Options(time_limit=time_limit, workers=workers, settings=arguments.assignments(settings))
    named = [(pipeline, replace(common, pipeline=pipeline)) for pipeline in pipelines]
    named += [_parse_variant(text, common) for text in variants]
    named = (named or [(common.pipeline, common)]) + [(SCIP, Options(pipeline=SCIP, time_limit=time_limit))] * scip
    compared = _variants(named, stop_at)
    instances = select(read_instances(folder), sets=_split(in_set), without=_split(not_in_set), names=_split(names))
    numbers = [arguments.with_keywords(common, {"seed": seed}).seed for seed in _split([seeds]) or [seeds]]
    trials = [Trial(instance, variant, seed) for seed in numbers for instance in instances for variant in compared]
    journal = Journal(out / "runs.jsonl")
    if not report_only and (missing := [trial for trial in trials if journal.get(trial) is None]):
        _validate(missing)
        out.mkdir(parents=True, exist_ok=True)
        _run(missing, journal, judge, jobs)
    _report(trials, compared, journal, out)


def _split(lists: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(word for text in lists for word in text.replace(",", " ").split()))


def _parse_variant(text: str, common: Options) -> tuple[str, Options]:
    name, *words = text.split() or [""]
    keywords = arguments.assignments(words)
    if not name or "=" in name or "seed" in keywords:
        raise InputError(f"a variant is a name, then any KEY=VALUE but the seed, joined by spaces; not {text!r}")
    return name, arguments.with_keywords(common, keywords)


def _variants(named: Sequence[tuple[str, Options]], stop_at: StopAt) -> list[Variant]:
    from solvers.bench.records import Variant

    if len(dict(named)) < len(named):
        raise InputError("two variants have the same name")
    return [Variant(name, options, stop_at) for name, options in named]


def _validate(trials: Sequence[Trial]) -> None:
    """Refuse now what would otherwise fail an hour into the benchmark."""
    from solvers.bench.scip import require_scip
    from solvers.pipeline.plan import idle_settings

    for trial in trials:
        if not trial.instance.path.is_file():
            raise InputError("listed in instances.csv, but not found", file=str(trial.instance.path))
    for variant in {trial.variant.name: trial.variant for trial in trials}.values():
        if variant.is_peer:
            require_scip()
        else:
            for warning in idle_settings(variant.options):
                click.echo(f"Warning: {warning}", err=True)


def _run(trials: Sequence[Trial], journal: Journal, judge: Path | None, jobs: int) -> None:
    from solvers.bench.judge import load_judge, own_judge
    from solvers.bench.runner import run_trials
    from solvers.bench.scoring import Run

    with closing(run_trials(trials, load_judge(judge) if judge else own_judge, jobs)) as finished:
        for count, (trial, record) in enumerate(finished, start=1):
            journal.add(trial, record)
            run = Run(trial, record)
            first = "" if run.first_seconds is None else f"first {run.first_seconds:.2f} s"
            click.echo(
                f"{count:4}/{len(trials)}  {trial.instance.name:22} {trial.variant.name:12} seed {trial.seed}  "
                f"{record.status:11} gap {run.gap:7.2%}  integral {run.integral:.4f}  {record.seconds:5.1f} s  {first}"
            )
            for fault in [*run.contradictions(), *record.faults]:
                click.secho(f"FAULT in {trial.instance.name}: {fault}", fg="red")


def _report(trials: Sequence[Trial], compared: Sequence[Variant], journal: Journal, out: Path) -> None:
    from solvers.bench.page import write_page
    from solvers.bench.scoring import Run, by_variant
    from solvers.bench.tables import tables, write_csv_files
    from solvers.cli.text import echo_table

    runs = [Run(trial, record) for trial in trials if (record := journal.get(trial))]
    comparison = by_variant(runs, [variant.name for variant in compared])
    if not all(comparison.values()):
        raise InputError(f"{out} has no instance on which all of these variants have run with these options")
    for table in tables(comparison):
        echo_table(table.title, [table.header, *table.rows])
    write_csv_files(comparison, out)
    write_page(comparison, out / "report.html")
    click.echo(f"\nWrote report.html, summary.csv and runs.csv to {out}")
