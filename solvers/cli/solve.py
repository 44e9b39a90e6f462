"""`incumbent solve`: search with a live display, and write the four result files."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from signal import SIGINT, SIGTERM
from tempfile import TemporaryFile
from typing import TextIO

import click

from solvers.cli import arguments
from solvers.cli.arguments import DEFAULTS
from solvers.cli.models import prepared_model
from solvers.cli.progress import display
from solvers.cli.summary import echo_result
from solvers.model.errors import InputError
from solvers.pipeline.options import Options, Workers
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Event, Log, Observer


@click.command()
@arguments.files
@click.option("--pipeline", default=DEFAULTS.pipeline, help="A preset, or heuristics joined by commas.")
@click.option("--time-limit", default=DEFAULTS.time_limit, help="In seconds.")
@click.option("--seed", default=DEFAULTS.seed, help="For the random choices.")
@arguments.workers(default=DEFAULTS.workers)
@arguments.settings
@click.option("--start", type=arguments.FILE, help="A solution to start from: JSON, .sol or CSV.")
@arguments.model
@arguments.objective
@click.option("--out", type=arguments.FOLDER, help="The folder for the results.  [default: MODEL-results]")
def solve(
    *,
    files: Sequence[Path],
    pipeline: str,
    time_limit: float,
    seed: int,
    workers: Workers,
    settings: Sequence[str],
    start: Path | None,
    model: str | None,
    objective: str | None,
    out: Path | None,
) -> None:
    """Solve MODEL, an .nl file or a Pyomo script. Ctrl-C stops, and keeps the best solution."""
    options = Options(
        pipeline=pipeline, time_limit=time_limit, seed=seed, workers=workers, settings=arguments.assignments(settings)
    )
    with Supervisor() as supervisor, prepared_model(files, model, objective) as path:
        out = out or Path(f"{path.stem}-results")
        _require_writable(out)
        with stop_on(SIGINT, SIGTERM) as interrupted:
            with display(time_limit) as show, _event_file(out / "events.jsonl") as record:

                def observe(event: Event) -> None:
                    record(event)
                    show(event)

                result = supervisor.run(path, options, observe, start=start, should_stop=interrupted)
            result.write(out)
    echo_result(result)
    click.echo(f"Wrote solution.json, solution.sol, solution.csv and events.jsonl to {out}")


def _require_writable(folder: Path) -> None:
    """Find out before the search, not after it."""
    try:
        TemporaryFile(dir=next(each for each in (folder, *folder.absolute().parents) if each.exists())).close()
    except OSError as error:
        raise InputError(f"the results cannot be written to {folder}: {error.strerror}") from error


@contextmanager
def _event_file(path: Path) -> Iterator[Observer]:
    """Written line by line, but not before the model has been accepted: a refused run leaves earlier results alone."""
    with ExitStack() as stack:
        file: TextIO | None = None
        held: list[Event] = []

        def record(event: Event) -> None:
            nonlocal file
            held.append(event)
            if file is None and isinstance(event, Log):
                return
            if file is None:
                path.parent.mkdir(parents=True, exist_ok=True)
                file = stack.enter_context(path.open("w", encoding="utf-8"))
            print(*(json.dumps(each.to_json()) for each in held), sep="\n", file=file, flush=True)
            held.clear()

        yield record
