"""Plain text that reads the same on a terminal and in a log file."""

from collections.abc import Sequence
from contextlib import suppress

import click


def number(value: float | None) -> str:
    return "none" if value is None else f"{value:.10g}"


def printable(text: str) -> str:
    """Names and messages come from users' files, and must not steer the terminal."""
    return "".join(each if each.isprintable() or each in "\n\t" else repr(each)[1:-1] for each in text)


def echo_if_heard(text: str, *, err: bool = False, nl: bool = True) -> None:
    """`incumbent solve | head` must still write its results."""
    with suppress(BrokenPipeError):
        click.echo(text, err=err, nl=nl)


def echo_table(title: str, rows: Sequence[Sequence[str]]) -> None:
    """Columns are aligned, and never cut or wrapped."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    echo_if_heard(click.style(f"\n{printable(title)}", bold=True))
    for row in cells:
        echo_if_heard("".join(f"  {cell:{width}}" for cell, width in zip(row, widths, strict=True)).rstrip())
