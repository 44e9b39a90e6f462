"""Takes a model from the command line's files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from solvers.cli.arguments import DEFAULTS
from solvers.cli.text import printable
from solvers.formats.choices import ChoiceNeeded
from solvers.model.errors import InputError
from solvers.processes.supervisor import Supervisor

if TYPE_CHECKING:
    from solvers.formats.results import Result
    from solvers.formats.script.calls import SolveCall


@contextmanager
def prepared_model(files: Sequence[Path], **choices: Any) -> Iterator[Path]:
    """A temporary .nl file. A script is the user's own, so it runs unconfined; what it prints goes to stderr."""
    from solvers.formats.bundle import with_folders_opened
    from solvers.formats.intake import prepare
    from solvers.pipeline.script_options import options_for

    with TemporaryDirectory(prefix="incumbent-") as folder:
        with ExitStack() as stack, asking_for_flags():
            supervisors: list[Supervisor] = []

            def solve_earlier(call: SolveCall) -> Result:
                click.echo(f"The model comes after solve {call.number}, in {printable(call.place)}.", err=True)
                supervisors[:] = supervisors or [stack.enter_context(Supervisor())]
                return supervisors[0].run(call.path, options_for(call, DEFAULTS), lambda event: None)

            try:
                supplied = with_folders_opened(files)
                prepared = prepare(supplied, Path(folder), confined=False, solve_earlier=solve_earlier, **choices)
            except InputError as error:
                _show("\n".join(getattr(error, "__notes__", ())))
                raise
        _show(prepared.output)
        yield prepared.path


@contextmanager
def asking_for_flags() -> Iterator[None]:
    try:
        yield
    except ChoiceNeeded as question:
        raise InputError(f"{question} (with --{question.kind} NAME)") from question


def _show(output: str) -> None:
    if output.strip():
        click.echo(printable(output.rstrip()), err=True)
