"""The arguments that several commands share."""

from collections.abc import Callable, Iterable, Iterator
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


class WithScriptArguments(click.Command):
    """What follows the model and `--` is for its script, and reaches the command as `script_arguments`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        own, rest = args, []
        if "--" in args:
            before = args[: args.index("--")]
            # With no file before it, `--` only ends the options.
            if isinstance(given := self.make_parser(ctx).parse_args(list(before))[0].get("files"), tuple) and given:
                own, rest = before, args[len(before) + 1 :]
        unparsed = super().parse_args(ctx, own)
        ctx.params["script_arguments"] = rest
        return unparsed


files = click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path), metavar="MODEL [DATA]..."
)
model = click.option(
    "--model", metavar="NAME", help="Which of a script's models counts, by its name or by the number of its solve."
)
parameters = click.option(
    "--param", "parameters", multiple=True, metavar="NAME=VALUE", help="Override a mutable parameter. Repeatable."
)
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
    "alternatives": (int, "a whole number"),
    "stall": (float, "a number"),
    "gap": (float, "a number"),
}


def assignments(words: Iterable[str]) -> dict[str, str]:
    pairs = [word.partition("=") for word in words]
    for name, equals, value in pairs:
        if not (name and equals):
            raise InputError(f"expected NAME=VALUE, not {name + equals + value!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def parameter_values(words: Iterable[str]) -> dict[str, float]:
    return {name: _number(name, text) for name, text in _by_name(words)}


def variable_bounds(fixed: Iterable[str], bounded: Iterable[str]) -> dict[str, tuple[float | None, float | None]]:
    bounds: dict[str, tuple[float | None, float | None]] = {}
    for name, text in _by_name(bounded):
        lower, colon, upper = text.partition(":")
        if not colon:
            raise InputError(f"expected {name}=LOW:HIGH, of which one may be left out, not {name}={text}")
        bounds[name] = (_number(name, lower) if lower else None, _number(name, upper) if upper else None)
    return bounds | {name: (value, value) for name, value in parameter_values(fixed).items()}


def _by_name(words: Iterable[str]) -> Iterator[tuple[str, str]]:
    """An index may hold `=`."""
    for word in words:
        name, _, text = word.rpartition("=")
        if not name.strip():
            raise InputError(f"expected NAME=VALUE, not {word!r}")
        yield name.strip(), text.strip()


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"the value of {name} must be a number, not {text!r}") from None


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
