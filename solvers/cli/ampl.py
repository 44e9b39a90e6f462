"""`incumbent STUB -AMPL`: the protocol by which AMPL, Pyomo and JuMP call a solver."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from signal import SIGINT, SIGTERM
from typing import TYPE_CHECKING

import click

from solvers.cli import arguments
from solvers.cli.keywords import DESCRIPTIONS, read_keywords
from solvers.cli.progress import Standing, display
from solvers.cli.summary import echo_result
from solvers.model.errors import InputError
from solvers.processes.interrupt import stop_on
from solvers.processes.supervisor import Supervisor

if TYPE_CHECKING:
    from solvers.formats.results import Result

_ENVIRONMENT = "incumbent_options"
_PHRASE = re.compile(r"""\s*([\w.-]+)(?:\s*=\s*|\s+)("[^"]*"|'[^']*'|\S+)\s*""")
_FIRST_LINE = re.compile(rb"\s*[a-zA-Z][ \t]*([3-9])((?:[ \t]+[^\s#]+)*)")
_USUAL_OPTIONS = ("3", "1", "1", "0")


@click.command(hidden=True)
@click.argument("stub")
@click.argument("words", nargs=-1)
def ampl(stub: str, words: Sequence[str]) -> None:
    """Solve STUB.nl and write STUB.sol."""
    given = [*_phrases(os.environ.get(_ENVIRONMENT, "")), *arguments.assignments(words).items()]
    options, is_shown = read_keywords(given)
    path = Path(stub if stub.lower().endswith(".nl") else f"{stub}.nl")
    with Supervisor() as supervisor, stop_on(SIGINT, SIGTERM) as interrupted:
        with nullcontext(Standing(lambda _: None)) if is_shown is False else display(options.time_limit) as show:
            result = supervisor.run(path, options, show, should_stop=interrupted)
        path.with_suffix(".sol").write_text(reply(result, path), encoding="utf-8")
    if is_shown is not False:
        echo_result(result)


def echo_keywords() -> None:
    """The answer to `-=`."""
    for name, description in DESCRIPTIONS.items():
        click.echo(f"{name:14}{description}")
    click.echo(f"{'OWNER.NAME':14}A heuristic's parameter. `incumbent pipelines` lists them")


def reply(result: Result, model: Path) -> str:
    """The .sol file for the program that wrote the model."""
    from solvers.formats.files import read_bytes

    options, tolerance = _echoed_options(read_bytes(model))
    return result.to_sol(outcome=_outcome(result), options=options, tolerance=tolerance)


def _outcome(result: Result) -> tuple[int, str] | None:
    """Where the readers would misunderstand AMPL's own code."""
    if result.status == "no_solution":
        # Pyomo takes any code of a limit for a solution, and then leaves the start in the model as if it were one.
        return 500, "no solution found, but one may exist"
    if result.status == "feasible":
        # JuMP calls a point without a proof feasible only if the message has the words from "time" to "solution".
        early = "" if result.reason == "time_limit" else "ended before the "
        return 400, f"{early}time limit, feasible solution, not proved optimal"
    return None


def _echoed_options(model: bytes) -> tuple[Sequence[str], str | None]:
    """The count and the options of the file's first line. If the second is 3, a tolerance follows and counts as two."""
    if not (line := _FIRST_LINE.match(model)):
        return _USUAL_OPTIONS, None
    count, words = int(line[1]), line[2].decode("ascii", "replace").split()
    options, rest = words[:count], words[count:]
    if len(options) < count or not all(re.fullmatch(r"-?\d+", word) for word in options):
        return _USUAL_OPTIONS, None
    if options[1] == "3":
        return [str(count + 2), *options], rest[0] if rest else "0"
    return [str(count), *options], None


def _phrases(text: str) -> list[tuple[str, str]]:
    """AMPL users write `name=value`, `name = value` or `name value`."""
    if rest := _PHRASE.sub("", text).strip():
        raise InputError(f"{_ENVIRONMENT} should hold NAME=VALUE pairs, but has {rest!r}")
    return [(name, value.strip("\"'")) for name, value in _PHRASE.findall(text)]
