"""Takes a model from the command line's files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from solvers.cli.text import printable
from solvers.model.errors import InputError


@contextmanager
def prepared_model(files: Sequence[Path], model: str | None, objective: str | None) -> Iterator[Path]:
    """A temporary .nl file. A script is the user's own, so it runs unconfined; what it prints goes to stderr."""
    from solvers.formats.intake import ChoiceNeeded, prepare

    with TemporaryDirectory(prefix="incumbent-") as folder:
        try:
            prepared = prepare(files, Path(folder), model=model, objective=objective, confined=False)
        except ChoiceNeeded as question:
            raise InputError(f"{question} (with --{question.kind} NAME)") from question
        except InputError as error:
            _show("\n".join(getattr(error, "__notes__", ())))
            raise
        _show(prepared.output)
        yield prepared.path


def _show(output: str) -> None:
    if output.strip():
        click.echo(printable(output.rstrip()), err=True)
