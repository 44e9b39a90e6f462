"""Heuristics' parameters. One declaration gives the `--set` option, the web form's field and the API's schema."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

from solvers.model.errors import InputError

Value = str | int | float | bool
P = TypeVar("P")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Value
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def kind(self) -> Literal["int", "float", "bool", "choice"]:
        if isinstance(self.default, bool):
            return "bool"
        if isinstance(self.default, str):
            return "choice"
        return "int" if isinstance(self.default, int) else "float"

    def parse(self, given: Value) -> Value | None:
        """The value that the text or number stands for, or None if it is not allowed."""
        text = str(given).strip().lower()
        if self.kind == "bool":
            return _TRUTH.get(text)
        if self.kind == "choice":
            return text if text in self.choices else None
        try:
            number = float(text)
        except ValueError:
            return None
        too_low, too_high = self.low is not None and number < self.low, self.high is not None and number > self.high
        if too_low or too_high or not math.isfinite(number):
            return None
        if self.kind == "int":
            return int(number) if number.is_integer() else None
        return number

    @property
    def allowed(self) -> str:
        if self.kind == "bool":
            return "true or false"
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        limits = [f"{word} {x:g}" for word, x in (("at least", self.low), ("at most", self.high)) if x is not None]
        return ", ".join(["a whole number" if self.kind == "int" else "a number", *limits])


def parameter(
    default: Value, help: str, *, low: float | None = None, high: float | None = None, choices: tuple[str, ...] = ()
) -> Any:
    """A field of a parameter dataclass. The type of the default is the parameter's."""
    return field(default=default, metadata={"parameter": Parameter("", default, help, low, high, choices)})


def describe(params_type: Any) -> list[Parameter]:
    return [replace(each.metadata["parameter"], name=each.name) for each in fields(params_type)]


def configure(params_type: type[P], owner: str, given: Mapping[str, Value]) -> P:
    """The parameters with the given values. A hyphen in a name, as papers write them, counts as an underscore."""
    known = {each.name: each for each in describe(params_type)}
    values = {}
    for name, text in given.items():
        if (declared := known.get(name.replace("-", "_"))) is None:
            raise InputError(f"{owner} has no parameter {name!r}; it has {', '.join(known) or 'none'}")
        if (value := declared.parse(text)) is None:
            raise InputError(f"{owner}.{name} must be {declared.allowed}, not {text!r}")
        values[declared.name] = value
    return params_type(**values)
