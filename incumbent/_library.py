"""Finds the library, `solvers`. Where a program has a module of its own by that name, the library goes by an alias."""

import builtins
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

_NAME, _ALIAS = "solvers", "incumbent._aliased"
_SOURCE = Path(__file__).resolve().parents[1] / _NAME / "__init__.py"


def load(*submodule: str) -> ModuleType:
    return import_module(".".join([_name_in_this_program(), *submodule]))


@cache
def _name_in_this_program() -> str:
    spec = getattr(sys.modules[_NAME], "__spec__", None) if _NAME in sys.modules else find_spec(_NAME)
    if spec and spec.origin and Path(spec.origin).resolve() == _SOURCE:
        return _NAME
    sys.meta_path.insert(0, _AliasFinder())
    return _ALIAS


class _AliasFinder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not f"{name}.".startswith(f"{_ALIAS}."):
            return None
        spec = spec_from_file_location(name, _SOURCE) if name == _ALIAS else PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _AliasLoader(name, spec.origin)
        return spec


class _AliasLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """Only in the library's own modules does `from solvers ...` lead to the alias."""
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_by_alias}
        super().exec_module(module)


def _import_by_alias(
    name: str,
    globals: Mapping[str, object] | None = None,
    locals: Mapping[str, object] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    if level == 0 and name.partition(".")[0] == _NAME:
        name = _ALIAS + name.removeprefix(_NAME)
    return builtins.__import__(name, globals, locals, fromlist, level)
