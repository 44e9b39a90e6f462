"""One zip file with the database's rows and the stored files. It is the same for every database and storage."""

import io
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from webapp import database
from webapp.ops import dumps
from webapp.runs import storage
from webapp.runs.models import SavedPipeline, StoredModel

FORMAT = 1
_MANIFEST, _ROWS, _FILES = "manifest.json", "rows.jsonl", "files/"


def write(target: Path) -> None:
    """The app may go on running. The target appears only when it is complete, and only its owner can read it."""
    _require_current_schema()
    with TemporaryDirectory(dir=target.parent) as folder, NamedTemporaryFile(dir=folder, delete=False) as partial:
        with ZipFile(partial, "w", ZIP_DEFLATED) as archive:
            manifest = {"format": FORMAT, "version": version("incumbent"), "schema": dumps.current_schema()}
            archive.writestr(_MANIFEST, json.dumps(manifest))
            # Before the rows for models that are deleted meanwhile, and after them for those that are added.
            _add_new_files(archive)
            with _snapshot(), io.TextIOWrapper(archive.open(_ROWS, "w", force_zip64=True), "utf-8") as rows:
                dumps.dump(rows)
            _add_new_files(archive)
        partial.flush()
        os.fsync(partial.fileno())
        Path(partial.name).replace(target)


def restore(source: Path) -> None:
    try:
        with ZipFile(source) as archive, TemporaryDirectory(prefix="incumbent-") as scratch:
            schema = _schema_of(archive)
            database.migrate()
            if any(table.objects.exists() for table in (StoredModel, SavedPipeline, User)):
                raise CommandError("the database is not empty. Restore into a new one.")
            # The rows come last and in one transaction, so a restore that fails can simply be repeated.
            for name in archive.namelist():
                if name.startswith(_FILES):
                    default_storage.delete(name.removeprefix(_FILES))
                    with archive.open(name) as content:
                        default_storage.save(name.removeprefix(_FILES), File(content))
            dumps.load(Path(archive.extract(_ROWS, scratch)), schema)
    except BadZipFile as error:
        raise CommandError(f"{source} is not a whole backup: {error}") from error


def _require_current_schema() -> None:
    executor = MigrationExecutor(connection)
    if not executor.loader.applied_migrations:
        raise CommandError(f"the database {connection.settings_dict['NAME']} holds no data of Incumbent's")
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError(
            "the database is an earlier Incumbent's. Back it up with that one, or run `incumbent manage migrate` first."
        )


def _schema_of(archive: ZipFile) -> list[str]:
    if not {_MANIFEST, _ROWS} <= set(archive.namelist()):
        raise BadZipFile("its manifest or its rows are missing")
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] > FORMAT or not dumps.is_known(manifest["schema"]):
        raise CommandError(
            f"this backup was made by a newer Incumbent ({manifest['version']}) than this one. Upgrade to restore it."
        )
    return list(manifest["schema"])


def _add_new_files(archive: ZipFile) -> None:
    added = set(archive.namelist())
    for name in storage.files_under("models"):
        if _FILES + name not in added:
            with (
                suppress(FileNotFoundError),
                default_storage.open(name) as content,
                archive.open(_FILES + name, "w", force_zip64=True) as copy,
            ):
                shutil.copyfileobj(content, copy)


@contextmanager
def _snapshot() -> Iterator[None]:
    """Not `transaction.atomic`, which on SQLite would keep every writer waiting."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        else:
            cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
