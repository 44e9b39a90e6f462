"""The `incumbent` command: the library's commands, and the two that need Django."""

import os
from pathlib import Path

import click

from solvers.cli.main import cli

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where models, runs and the queue are kept.",
)
slots_option = click.option(
    "--slots",
    type=click.IntRange(min=1),
    default=os.cpu_count() or 1,
    show_default="one per core",
    help="How many runs are solved at the same time.",
)


@cli.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port.")
@data_dir_option
@slots_option
@click.option("--no-browser", is_flag=True, help="Do not open the app in a browser.")
def serve(host: str, port: int, data_dir: Path | None, slots: int, no_browser: bool) -> None:
    """Start the web app and a worker."""
    _set_up_django(data_dir)
    from webapp import server

    server.serve(host, port, slots=slots, open_browser=not no_browser)


@cli.command()
@data_dir_option
@slots_option
def worker(data_dir: Path | None, slots: int) -> None:
    """Solve the runs that the web app has queued."""
    _set_up_django(data_dir)
    from webapp.worker import process

    process.work(slots)


def _set_up_django(data_dir: Path | None) -> None:
    """Django is imported only here, so that the library's commands start without it."""
    import django

    if data_dir is not None:
        os.environ["INCUMBENT_DATA_DIR"] = str(data_dir.resolve())
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    django.setup()


def main() -> None:
    cli(prog_name="incumbent")
