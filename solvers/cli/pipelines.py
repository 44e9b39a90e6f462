"""`incumbent pipelines`: what `--pipeline` and `--set` accept."""

import click

from solvers.cli.text import echo_table
from solvers.model.errors import InputError


@click.command()
@click.argument("heuristic", required=False)
def pipelines(heuristic: str | None) -> None:
    """List the presets and heuristics, or the parameters of one HEURISTIC."""
    from solvers.pipeline.catalog import catalog

    known = catalog()
    if heuristic is None:
        echo_table("Presets", [(preset.name, preset.summary) for preset in known.presets])
        echo_table("Heuristics", [(each.name, each.summary) for each in known.heuristics])
        click.echo("\n`incumbent pipelines HEURISTIC` lists a heuristic's parameters.")
        return
    chosen = next((each for each in known.heuristics if each.name == heuristic), None)
    if chosen is None:
        names = ", ".join(each.name for each in known.heuristics)
        raise InputError(f"there is no heuristic {heuristic!r}; there are {names}")
    click.echo(chosen.summary)
    for parameter in chosen.parameters:
        click.secho(f"\n{chosen.name}.{parameter.name}={str(parameter.default).lower()}", bold=True, nl=False)
        click.echo(f"  ({parameter.allowed})")
        click.echo(click.wrap_text(parameter.help, initial_indent="    ", subsequent_indent="    "))
