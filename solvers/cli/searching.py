"""One search with a live display, and its four result files."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, TextIO

from solvers.cli.progress import display
from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Event, Log, Observer, Phase

if TYPE_CHECKING:
    from solvers.formats.results import Result

RESULT_FILES = ("solution.json", "solution.sol", "solution.csv", "events.jsonl")


def search_into(
    out: Path,
    supervisor: Supervisor,
    path: Path,
    options: Options,
    *,
    start: Path | None,
    should_stop: Callable[[], bool],
) -> Result:
    with display(options.time_limit) as show, _event_file(out / "events.jsonl") as record:

        def observe(event: Event) -> None:
            record(event)
            show(event)

        result = supervisor.run(path, options, observe, start=start, should_stop=should_stop)
    result.write(out)
    return result


def remove_earlier_solves(out: Path) -> None:
    """So that those of another run are not taken for this one's. Only our own files go."""
    for folder in out.glob("solves/[0-9]*"):
        with suppress(OSError):
            for name in RESULT_FILES:
                (folder / name).unlink(missing_ok=True)
            folder.rmdir()
            folder.parent.rmdir()


def require_writable(folder: Path) -> None:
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
            if file is None and isinstance(event, Log | Phase):
                return
            if file is None:
                path.parent.mkdir(parents=True, exist_ok=True)
                file = stack.enter_context(path.open("w", encoding="utf-8"))
            print(*(json.dumps(each.to_json()) for each in held), sep="\n", file=file, flush=True)
            held.clear()

        yield record
