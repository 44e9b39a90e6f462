"""The arguments that several commands share."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from solvers.model.errors import InputError
from solvers.pipeline.options import AUTO_WORKERS, Options, Workers

DEFAULTS = Options(workers=AUTO_WORKERS)
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)


def _workers(text: str | int) -> Workers:
    try:
        return AUTO_WORKERS if text == AUTO_WORKERS else int(text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a whole number nor auto") from None


files = click.argument("files", nargs=-1, required=True, type=FILE, metavar="MODEL [DATA]...")
model = click.option("--model", metavar="NAME", help="Which model to take from a script that defines several.")
objective = click.option("--objective", metavar="NAME", help="Which objective to take from a model that has several.")
workers = partial(
    click.option,
    "--workers",
    type=_workers,
    metavar="N|auto",
    help="Processes that search together. auto is as many as there are cores and memory for.",
)
settings = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="A parameter, such as recipe.kmax=30. Repeatable."
)

_OPTION_TYPES: dict[str, tuple[Callable[[str], object], str]] = {
    "pipeline": (str, "text"),
    "time_limit": (float, "a number"),
    "seed": (int, "a whole number"),
    "workers": (_workers, "a whole number or auto"),
}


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
        elif name in _OPTION_TYPES:
            convert, expected = _OPTION_TYPES[name]
            try:
                changed[name] = convert(text)
            except ValueError:
                raise InputError(f"{name} must be {expected}, not {text!r}") from None
        else:
            known = ", ".join(_OPTION_TYPES)
            raise InputError(f"there is no option {name!r}; there are {known} and parameters such as recipe.kmax")
    return Options(**changed)
