"""The database's rows as JSON lines, and the migration of rows that an earlier schema wrote."""

import json
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

from django.apps import apps
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model
from django.db.utils import ConnectionHandler

_APPS = ("auth", "runs", "accounts", "scenarios")
_REBUILT = ["auth.Permission", "runs.Digest", "runs.Worker"]


def current_schema() -> list[str]:
    """The last migration of each app whose rows are dumped."""
    return sorted(f"{app}.{name}" for app, name in MigrationLoader(None).graph.leaf_nodes() if app in _APPS)


def is_known(schema: Collection[str]) -> bool:
    return set(schema) <= {f"{app}.{name}" for app, name in MigrationLoader(None).graph.nodes}


def dump(rows: IO[str]) -> None:
    call_command("dumpdata", *_APPS, exclude=_REBUILT, format="jsonl", natural_foreign=True, stdout=rows)


def load(rows: Path, schema: Collection[str]) -> None:
    """In one transaction. Rows of an earlier schema are migrated first, and the file is rewritten."""
    if sorted(schema) != current_schema():
        _migrate(rows, schema)
    if rows.stat().st_size:
        call_command("loaddata", rows, verbosity=0)


def _migrate(rows: Path, schema: Collection[str]) -> None:
    """In a database of its own, because the real one may be in use and cannot always go back to the earlier schema."""
    loader = MigrationLoader(None)
    targets = [(app, name) for app, name in loader.graph.leaf_nodes() if app not in _APPS]
    targets += [(app, name) for app, name in loader.graph.nodes if f"{app}.{name}" in schema]
    with _default_database(rows.with_suffix(".sqlite3")):
        for app, name in targets:
            call_command("migrate", app, name, verbosity=0)
        earlier = loader.project_state(targets).apps
        with transaction.atomic(), rows.open(encoding="utf-8") as lines:
            for row in map(json.loads, lines):
                _insert(earlier.get_model(row["model"]), row["pk"], row["fields"])
        call_command("migrate", verbosity=0)
        with rows.open("w", encoding="utf-8") as migrated:
            dump(migrated)


def _insert(model: type[Model], pk: object, values: dict[str, Any]) -> None:
    """Does the work of `loaddata`, which knows only today's models."""
    instance = model(pk=model._meta.pk.to_python(pk))
    for field in model._meta.concrete_fields:
        if field.name in values:
            setattr(instance, field.attname, field.to_python(_resolved(field, values[field.name])))
    instance.save_base(raw=True, force_insert=True)
    for links in model._meta.many_to_many:
        getattr(instance, links.name).set([_resolved(links, key) for key in values.get(links.name, [])])


def _resolved(field: Any, value: object) -> object:
    """Users, groups and permissions are referred to by natural keys, which a migration's models do not have."""
    if field.is_relation and isinstance(value, list):
        return apps.get_model(field.related_model._meta.label).objects.get_by_natural_key(*value).pk
    return value


@contextmanager
def _default_database(path: Path) -> Iterator[None]:
    """For this thread. Under another alias, a data migration that names no database would change the real one."""
    sqlite = {"ENGINE": "django.db.backends.sqlite3", "NAME": path}
    real = connections[DEFAULT_DB_ALIAS]
    with closing(ConnectionHandler({DEFAULT_DB_ALIAS: sqlite})[DEFAULT_DB_ALIAS]) as temporary:
        connections[DEFAULT_DB_ALIAS] = temporary
        ContentType.objects.clear_cache()
        try:
            yield
        finally:
            connections[DEFAULT_DB_ALIAS] = real
            ContentType.objects.clear_cache()
