"""Gives an abstract model its data."""

import json
import re
import sys
import traceback
from collections.abc import Callable, Container
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.dataportal.plugins.json_dict import tuplize
from yaml import YAMLError, safe_load

from solvers.formats.script.runtime.user_files import UserFiles
from solvers.model.errors import InputError

_NONE = (None, "null", "None")


def locate_data_files(files: UserFiles) -> None:
    """Pyomo looks for a data file before it opens it, and knows extensions in lower case only."""
    connect = pyo.DataPortal.connect

    def located(portal: Any, **options: Any) -> Any:
        if (name := options.get("filename")) is not None:
            options["filename"] = path = files.locate(str(name))
            if not Path(path).exists() and sys._getframe(1).f_code.co_name != "store":
                raise FileNotFoundError(2, "No such file", str(name))
            options.setdefault("using", Path(path).suffix[1:].lower())
        return connect(portal, **options)

    pyo.DataPortal.connect = located


def instantiate(model: Any, files: UserFiles, warn: Callable[[str], None]) -> Any:
    """An instance with the supplied data, or else with that of the .dat file that is named like the script."""
    data = [file for file in files.supplied if file.suffix.lower() == ".dat"]
    data += [file for file in files.unread() if file.suffix.lower() in (".json", ".yaml", ".yml")]
    data = data or [file for suffix in (".dat", ".DAT") if (file := files.script.with_suffix(suffix)).is_file()][:1]
    if not data:
        return _without_data(model)
    portal = pyo.DataPortal(model=model)
    source: dict[str, Path] = {}
    namespaces: set[str] = set()
    try:
        for file in data:
            is_dat = file.suffix.lower() == ".dat"
            items = {} if is_dat else _items(file, model, warn)
            for name in pyo.DataPortal(model=model, filename=str(file)).keys() if is_dat and len(data) > 1 else items:
                if source.setdefault(name, file) != file:
                    raise InputError(f"{source[name].name} and {file.name} both give {name}; supply only one of them")
            if is_dat:
                portal.load(filename=str(file))
                for namespace in {*filter(None, portal.namespaces())} - namespaces:
                    warn(f"{file.name} has the namespace {namespace}, which is not used; name it in create_instance.")
                    namespaces.add(namespace)
            for name, item in items.items():
                portal[name] = item
        if not any(file.suffix.lower() == ".dat" for file in data):
            _require_data(model, given=source)
        return model.create_instance(portal)
    except (OSError, ValueError, RuntimeError, KeyError, IndexError, TypeError, AttributeError, YAMLError) as error:
        if isinstance(error, InputError) or _in_users_code(error, files):
            raise
        raise InputError(f"the data does not fit the model: {' '.join(str(error).split())}", file=file.name) from error


def _items(file: Path, model: Any, warn: Callable[[str], None]) -> dict[str, Any]:
    """JSON or YAML, as a DataPortal reads it, or in the shape of the dictionary that `create_instance` takes."""
    with file.open() as stream:
        content = json.load(stream) if file.suffix.lower() == ".json" else safe_load(stream)
    if not isinstance(content, dict):
        raise ValueError("it should give the model's sets and parameters by name")
    for no_namespace in _NONE:
        content = content.get(no_namespace, content)
    if unknown := [str(name) for name in content if model.component(str(name)) is None]:
        warn(f"{file.name} gives {', '.join(unknown[:5])}, which the model does not have.")
    return {name: _item(value) for name, value in content.items() if str(name) not in unknown}


def _item(value: Any) -> dict[Any, Any]:
    if isinstance(value, dict):
        return {_index(key): each for key, each in value.items()}
    item = tuplize(value)
    return item if isinstance(item, dict) and value != [] else {None: item or []}


def _index(key: Any) -> Any:
    """JSON has only texts for keys."""
    if key in _NONE:
        return None
    return int(key) if isinstance(key, str) and re.fullmatch(r"0|-?[1-9]\d*", key) else key


def _without_data(model: Any) -> Any:
    _require_data(model, given=())
    return model.create_instance()


def _require_data(model: Any, given: Container[str]) -> None:
    advice = "the model is abstract and has no data for {}; supply its .dat, JSON or YAML file with the script"
    empty_sets = [
        part.name
        for part in model.component_objects(pyo.Set)
        if getattr(part, "_init_values", True) is None  # Such a set would be empty, and the model silently trivial.
    ]
    empty_parameters = [
        part.name
        for part in model.component_objects(pyo.Param)
        if part._rule is None and part.default() is pyo.Param.NoValue
    ]
    if missing := [name for name in empty_sets + empty_parameters if name not in given]:
        raise InputError(advice.format(", ".join(missing)))


def _in_users_code(error: BaseException, files: UserFiles) -> bool:
    return any(files.owns(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
