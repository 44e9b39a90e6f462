"""The names that outside programs rely on, read from the code. Keep a release's list with:

    .venv/bin/python -m tests.releases.names

Never make an old release's list again: the tests hold the current code to every one of them.
"""

import inspect
import os
import runpy
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args, get_type_hints
from unittest.mock import patch

import django
from django.apps import apps
from django.core.management import BaseCommand, get_commands, load_command_class
from django.urls import URLPattern

import solvers
from solvers import service
from solvers.pipeline.registry import SETTINGS
from solvers.search.parameters import describe
from webapp.cli import cli
from webapp.environment import env

FOLDER = Path(__file__).parent


def released():
    return sorted(FOLDER.glob("*.names"))


def current():
    """One line for each name, which begins with its kind."""
    sources = (_pages, _api, _events, _flags, _management_commands, _pipelines, _settings, _services, _python)
    return {name for source in sources for name in source()}


def api_names(openapi):
    """Fields are named by their place in a request or an answer, so that a schema's class may be renamed."""

    def within(schema, place):
        if "$ref" in schema:
            schema = openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        yield from (f"{place} = {choice}" for choice in schema.get("enum", ()))
        for part in (*schema.get("anyOf", ()), *schema.get("allOf", ()), *filter(None, [schema.get("items")])):
            yield from within(part, place)
        for name, part in schema.get("properties", {}).items():
            yield f"{place}.{name}"
            yield from within(part, f"{place}.{name}")

    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield f"route {route}"
            yield from (f"field {route} {each['in']}.{each['name']}" for each in operation.get("parameters", ()))
            for place, body in ({"request": operation.get("requestBody", {})} | operation["responses"]).items():
                for content in body.get("content", {}).values():
                    yield from within(content["schema"], f"field {route} {place}")


def _pages():
    from webapp import urls
    from webapp.accounts import urls as account_urls

    patterns = [*urls.urlpatterns, *account_urls.urlpatterns]
    return [f"route /{each.pattern}" for each in patterns if isinstance(each, URLPattern)]


def _api():
    from webapp.api.root import api

    return api_names(api.get_openapi_schema())


def _events():
    for kind in service.Event.__subclasses__():
        yield from _attributes(kind, f"event {kind.name}")


def _flags():
    for name, command in {"": cli, **cli.commands}.items():
        words = f"incumbent {name}".strip()
        yield f"command {words}"
        yield from (f"flag {words} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))


def _management_commands():
    for name, app in get_commands().items():
        if app.startswith("webapp."):
            yield f"command incumbent manage {name}"
            command = load_command_class(app, name)
            flags = set(command.create_parser("", name)._option_string_actions)
            common = set(BaseCommand().create_parser("", name)._option_string_actions)
            yield from (f"flag incumbent manage {name} {flag}" for flag in flags - common)


def _pipelines():
    catalog = service.catalog()
    yield from (f"pipeline {each.name}" for each in (*catalog.presets, *catalog.heuristics))
    owners = {each.name: each.parameters for each in catalog.heuristics}
    for owner, parameters in (owners | {name: describe(params) for name, params in SETTINGS.items()}).items():
        for parameter in parameters:
            yield f"parameter {owner}.{parameter.name}"
            yield from (f"parameter {owner}.{parameter.name} = {choice}" for choice in parameter.choices)


def _settings():
    """The variables that the settings read, in a setup that has a use for all of them."""
    read = set()

    class Environment(dict):
        def __getitem__(self, name):
            read.add(name)
            return super().__getitem__(name)

    with TemporaryDirectory() as folder:
        given = {"DATA_DIR": folder, "ACCOUNTS": "1", "SECRET_KEY": "0123456789" * 5}
        given |= {"DATABASE_URL": "postgresql://localhost/unused", "FILES": "s3://unused"}
        with patch.object(env, "ENVIRON", Environment({env.prefix + name: text for name, text in given.items()})):
            runpy.run_path(find_spec("webapp.settings").origin)
    return [f"setting {name}" for name in read]


def _services():
    from webapp.worker import broker

    yield f"celery task {broker.WORK}"
    yield f"celery queue {broker.app.conf.task_default_queue}"
    yield from (f"app {each.label}" for each in apps.get_app_configs() if each.name.startswith("webapp."))


def _python():
    """A Result's attributes are also the fields of solution.json."""
    for name in solvers.__all__:
        thing = getattr(solvers, name)
        yield from _attributes(thing, f"python solvers.{name}")
        if inspect.isfunction(thing):
            keywords = [
                each for each in inspect.signature(thing).parameters.values() if each.kind > each.POSITIONAL_ONLY
            ]
            yield from (f"python solvers.{name}({each.name}=)" for each in keywords)
        else:
            yield from (f"python solvers.{name}.{each}" for each in vars(thing) if not each.startswith("_"))


def _attributes(kind, place):
    yield place
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        for field in fields(kind):
            for part in (hints[field.name], *get_args(hints[field.name])):
                yield from _attributes(part, f"{place}.{field.name}")


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    django.setup()
    with (FOLDER / f"{version('incumbent')}.names").open("x") as file:
        file.writelines(f"{name}\n" for name in sorted(current()))


if __name__ == "__main__":
    main()
