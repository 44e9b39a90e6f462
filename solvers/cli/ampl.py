"""`incumbent STUB -AMPL`: the protocol by which AMPL, Pyomo and JuMP call a solver."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from signal import SIGINT, SIGTERM

import click

from solvers.cli import arguments
from solvers.cli.progress import display
from solvers.cli.summary import echo_result
from solvers.model.errors import InputError
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor

_ENVIRONMENT = "incumbent_options"
_PHRASE = re.compile(r"""\s*([\w.-]+)(?:\s*=\s*|\s+)("[^"]*"|'[^']*'|\S+)\s*""")


@click.command(hidden=True)
@click.argument("stub")
@click.argument("words", nargs=-1)
def ampl(stub: str, words: Sequence[str]) -> None:
    """Solve STUB.nl and write STUB.sol."""
    keywords = _keywords(os.environ.get(_ENVIRONMENT, "")) | arguments.assignments(words)
    options = arguments.with_keywords(arguments.DEFAULTS, keywords)
    path = Path(stub if stub.lower().endswith(".nl") else f"{stub}.nl")
    with Supervisor() as supervisor, stop_on(SIGINT, SIGTERM) as interrupted:
        with display(options.time_limit) as show:
            result = supervisor.run(path, options, show, should_stop=interrupted)
        path.with_suffix(".sol").write_text(result.to_sol(), encoding="utf-8")
    echo_result(result)


def _keywords(text: str) -> dict[str, str]:
    """AMPL users write `name=value`, `name = value` or `name value`."""
    if rest := _PHRASE.sub("", text).strip():
        raise InputError(f"{_ENVIRONMENT} should hold NAME=VALUE pairs, but has {rest!r}")
    return {name: value.strip("\"'") for name, value in _PHRASE.findall(text)}
