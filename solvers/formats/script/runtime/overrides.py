"""Gives a script's mutable parameters the values that the user has asked for, and lists them."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import wraps
from typing import Any

import pyomo.environ as pyo
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.parameter import IParameter
from pyomo.gdp import Disjunct

from solvers.formats.mutable_parameters import MutableParameter
from solvers.formats.pyomo.variables import name_of, root_of
from solvers.model.errors import InputError


class Overrides:
    def __init__(self, values: Mapping[str, float], warn: Callable[[str], None]) -> None:
        self._values = {_key(name): (name, int(v) if float(v).is_integer() else v) for name, v in values.items()}
        self._warn = warn
        self._set_at_construction: set[str] = set()
        self.unused = set(values)

    def apply_at_construction(self) -> None:
        """So that whatever the script computes from a parameter sees its new value."""
        construct = pyo.Param.construct

        @wraps(construct)
        def overriding(parameter: Any, *arguments: Any, **named: Any) -> None:
            was_constructed = parameter.is_constructed()
            construct(parameter, *arguments, **named)
            if parameter.mutable and not was_constructed:
                for entry, name, value in self._meant(parameter):
                    # A value outside the domain is reported at the solve.
                    with suppress(ValueError):
                        entry.set_value(value)
                        self._set_at_construction.add(name)

        if self._values:
            pyo.Param.construct = overriding

    def apply(self, model: Any) -> None:
        for parameter in _parameters(model) if self._values else ():
            for entry, name, value in self._meant(parameter) if _is_mutable(parameter) else ():
                if name in self._set_at_construction and pyo.value(entry, exception=False) != value:
                    self._warn(f"The script sets {name} itself. It was set back to {value:g} for each solve.")
                try:
                    entry.value = value
                except ValueError as error:
                    raise InputError(
                        f"the parameter {name} cannot be {value:g}: {' '.join(str(error).split())}"
                    ) from error
                self.unused.discard(name)

    def why_unused(self, name: str, model: Any) -> tuple[str, bool]:
        """The cause, and whether the model has a parameter of that name all the same."""
        parameters = {_key(name_of(each)): each for each in _parameters(model)}
        if (meant := parameters.get(_key(name))) is None:
            meant = parameters.get(_key(name.rpartition("[")[0]))
        if meant is None:
            known = ", ".join([name_of(each) for each in parameters.values() if _is_mutable(each)][:20])
            return f"there is no mutable parameter named {name!r}" + (f"; there are {known}" if known else ""), False
        if not _is_mutable(meant):
            return f"the parameter {name_of(meant)} is not mutable; declare it with mutable=True", True
        return f"the parameter {name_of(meant)} has no entry {name}", True

    def _meant(self, parameter: Any) -> Iterator[tuple[Any, str, float]]:
        own = _key(name_of(parameter))
        if any(key.startswith(own) for key in self._values):
            for entry in _entries(parameter):
                if found := self._values.get(_key(name_of(entry))) or self._values.get(own):
                    yield entry, *found


def mutable_parameters_of(model: Any) -> Iterator[MutableParameter]:
    for parameter in filter(_is_mutable, _parameters(model)):
        units = getattr(parameter, "_units", None)
        for entry in _entries(parameter, with_defaults=False):
            with suppress(TypeError, ValueError, OverflowError):
                if not isinstance(value := entry.value, str | bool) and math.isfinite(value):
                    doc = getattr(parameter, "doc", None) or ""
                    yield MutableParameter(name_of(entry), float(value), doc, "" if units is None else str(units))


def _parameters(model: Any) -> list[Any]:
    root = root_of(model)
    if isinstance(root, IBlock):
        return [each for each in root.components(IParameter, active=None) if each.is_parameter_type()]
    return list(root.component_objects(pyo.Param, descend_into=(pyo.Block, Disjunct)))


def _is_mutable(parameter: Any) -> bool:
    return isinstance(parameter, IParameter) or bool(parameter.mutable)


def _entries(parameter: Any, *, with_defaults: bool = True) -> Iterator[Any]:
    """An entry that has only the default comes into being when it is asked for."""
    if isinstance(parameter, IParameter) or not parameter.is_indexed():
        return iter([parameter])
    is_finite = with_defaults and parameter.index_set().isfinite()
    return (parameter[index] for index in list(parameter.index_set() if is_finite else parameter.sparse_keys()))


def _key(name: str) -> str:
    return re.sub(r"""['"\s]""", "", name)
