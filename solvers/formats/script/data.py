"""Gives an abstract model its data."""

import traceback
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from solvers.formats.script.user_files import UserFiles
from solvers.model.errors import InputError


def locate_data_files(files: UserFiles) -> None:
    """Pyomo looks for a data file before it opens it, and knows extensions in lower case only."""
    connect = pyo.DataPortal.connect

    def located(portal: Any, **options: Any) -> Any:
        if (name := options.get("filename")) is not None:
            options["filename"] = path = files.locate(str(name))
            if not Path(path).exists():
                raise FileNotFoundError(2, "No such file", str(name))
            options.setdefault("using", Path(path).suffix[1:].lower())
        return connect(portal, **options)

    pyo.DataPortal.connect = located


def instantiate(model: Any, files: UserFiles) -> Any:
    """An instance with the data of the supplied .dat files, or else of the one that is named like the script."""
    data = [file for file in files.supplied if file.suffix.lower() == ".dat"]
    data = data or [file for suffix in (".dat", ".DAT") if (file := files.script.with_suffix(suffix)).is_file()][:1]
    if not data:
        return _without_data(model)
    portal = pyo.DataPortal(model=model)
    source: dict[str, Path] = {}
    try:
        for file in data:
            for name in pyo.DataPortal(model=model, filename=str(file)).keys() if len(data) > 1 else ():
                if source.setdefault(name, file) != file:
                    raise InputError(f"{source[name].name} and {file.name} both give {name}; supply only one of them")
            portal.load(filename=str(file))
        return model.create_instance(portal)
    except (OSError, ValueError, RuntimeError, KeyError, IndexError, TypeError, AttributeError) as error:
        if isinstance(error, InputError) or _in_users_code(error, files):
            raise
        raise InputError(f"the data does not fit the model: {' '.join(str(error).split())}", file=file.name) from error


def _without_data(model: Any) -> Any:
    advice = "the model is abstract and has no data for {}; supply its .dat file with the script"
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
    if missing := empty_sets + empty_parameters:
        raise InputError(advice.format(", ".join(missing)))
    return model.create_instance()


def _in_users_code(error: BaseException, files: UserFiles) -> bool:
    return any(files.owns(frame.f_code.co_filename) for frame, _ in traceback.walk_tb(error.__traceback__))
