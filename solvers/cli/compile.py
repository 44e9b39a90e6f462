"""`incumbent compile`: does now what the first solve after an installation would wait for."""

from collections.abc import Iterator
from contextlib import contextmanager

import click


@click.command("compile")
def compile_kernels() -> None:
    """Compile the solver's kernels, which the first solve would otherwise do."""
    from solvers.processes.compilation import load_kernels
    from solvers.propagation.kernel_cache import BESIDE_THE_SOURCE, cache_folder

    if (folder := cache_folder()) is None:
        raise click.ClickException("there is no folder to keep the kernels in. Name one in NUMBA_CACHE_DIR.")

    @contextmanager
    def announced() -> Iterator[None]:
        place = "the package" if folder == BESIDE_THE_SOURCE else folder
        click.echo(f"Compiling the solver's kernels into {place}. This is done once, on all cores.")
        yield

    load_kernels(announced)
    click.echo("The solver's kernels are compiled.")
