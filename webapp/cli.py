"""The `incumbent` command: the library's commands, and those that need Django."""

import atexit
import gc
import os
from functools import partial
from pathlib import Path

import click

from solvers.cli.main import cli

_ON_STORED_DATA = {"adopt", "backup", "changepassword", "createsuperuser", "dumpdata", "prune"}
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""With Python's 700, a fifth of the time to start goes into searching the libraries for garbage."""

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where models, runs and the queue are kept.",
)
unconfined_option = click.option(
    "--unconfined-scripts",
    is_flag=True,
    help="Run uploaded scripts with all your rights, as is needed where they cannot be confined. Not with accounts.",
)


def _usable_cores() -> int:
    from solvers import service

    return service.usable_cores()


slots_option = partial(click.option, "--slots", default=_usable_cores, show_default="one per usable core")


@cli.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port.")
@data_dir_option
@slots_option(type=click.IntRange(min=0), help="How many solver processes run at the same time. 0 starts no worker.")
@unconfined_option
@click.option("--no-browser", is_flag=True, help="Do not open the app in a browser.")
def serve(host: str, port: int, data_dir: Path | None, slots: int, unconfined_scripts: bool, no_browser: bool) -> None:
    """Start the web app and a worker."""
    _set_up_django(data_dir, unconfined_scripts=unconfined_scripts)
    from webapp import server

    server.serve(host, port, slots=slots, open_browser=not no_browser, unconfined_scripts=unconfined_scripts)


@cli.command()
@data_dir_option
@slots_option(type=click.IntRange(min=1), help="How many solver processes run at the same time.")
@unconfined_option
@click.option("--tied", is_flag=True, hidden=True, help="End when standard input closes.")
def worker(data_dir: Path | None, slots: int, unconfined_scripts: bool, tied: bool) -> None:
    """Solve the runs that the web app has queued."""
    # Each slot keeps one connection, and must learn at once that the database is down, not after a pool's wait.
    os.environ["INCUMBENT_DATABASE_POOL"] = "0"
    _set_up_django(data_dir, unconfined_scripts=unconfined_scripts)
    from webapp.worker.main import work

    work(slots, unconfined_scripts=unconfined_scripts, tied=tied)


@cli.command(context_settings={"allow_interspersed_args": False})
@data_dir_option
@click.argument("command", nargs=-1, required=True, type=click.UNPROCESSED)
def manage(data_dir: Path | None, command: tuple[str, ...]) -> None:
    """Administer the web app: createsuperuser, adopt, backup, restore, prune, or any other command of Django's."""
    if command[0] in _ON_STORED_DATA:
        _require_stored_data(data_dir)
    _set_up_django(data_dir)
    from django.core.management import execute_from_command_line

    execute_from_command_line(["incumbent manage", *command])


def _require_stored_data(data_dir: Path | None) -> None:
    """Before Django is set up, which would make the folder."""
    from webapp.environment import SQLITE_FILE, env

    folder = data_dir or env.str("DATA_DIR", "")
    if folder and not env.str("DATABASE_URL", "") and not Path(folder, SQLITE_FILE).is_file():
        fault = "holds no data of Incumbent's" if Path(folder).is_dir() else "does not exist"
        raise click.UsageError(f"the data folder {folder} {fault}. `incumbent manage migrate` would make a new one.")


def _set_up_django(data_dir: Path | None, *, unconfined_scripts: bool = False) -> None:
    """Django is imported only here, so that the library's commands start without it."""
    import django
    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured

    if data_dir is not None:
        os.environ["INCUMBENT_DATA_DIR"] = str(data_dir.resolve())
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    # The web app has no work for these threads, which spin on every core when NumPy and SciPy are loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise click.UsageError(str(error)) from error
    if unconfined_scripts and settings.ACCOUNTS:
        raise click.UsageError("--unconfined-scripts is only for loopback without accounts")


def main() -> None:
    # Python's last collections of garbage would take a second, and free only what the system is about to take back.
    atexit.register(gc.freeze)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    cli(prog_name="incumbent")
