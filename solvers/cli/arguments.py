"""The arguments that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from solvers.model.errors import InputError
from solvers.pipeline.options import Options

DEFAULTS = Options()
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

files = click.argument("files", nargs=-1, required=True, type=FILE, metavar="MODEL [DATA]...")
model = click.option("--model", metavar="NAME", help="Which model to take from a script that defines several.")
objective = click.option("--objective", metavar="NAME", help="Which objective to take from a model that has several.")
workers = click.option("--workers", default=DEFAULTS.workers, help="Processes that search together.")
settings = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="A parameter, such as recipe.kmax=30. Repeatable."
)

_OPTION_TYPES = {"pipeline": str, "time_limit": float, "seed": int, "workers": int}


def assignments(words: Iterable[str]) -> dict[str, str]:
    pairs = [word.partition("=") for word in words]
    for name, equals, value in pairs:
        if not (name and equals):
            raise InputError(f"expected NAME=VALUE, not {name + equals + value!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def with_keywords(options: Options, keywords: dict[str, str]) -> Options:
    """Apply `time_limit=10` and the like, and parameters, which are known by the dot in their names."""
    changed: dict[str, Any] = vars(options) | {"settings": dict(options.settings)}
    for name, text in keywords.items():
        if "." in name:
            changed["settings"][name] = text
        elif kind := _OPTION_TYPES.get(name):
            try:
                changed[name] = kind(text)
            except ValueError:
                raise InputError(f"{name} must be a {'whole ' * (kind is int)}number, not {text!r}") from None
        else:
            known = ", ".join(_OPTION_TYPES)
            raise InputError(f"there is no option {name!r}; there are {known} and parameters such as recipe.kmax")
    return Options(**changed)
