"""The ways to a file that do not begin with `open`, for a script with the paths of its author's machine."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

from solvers.formats.script.runtime.import_hooks import after_import
from solvers.formats.script.runtime.solver_factories import is_solver_program
from solvers.formats.script.runtime.user_files import UserFiles, folded, is_foreign


def forgive_foreign_paths(files: UserFiles) -> None:
    os.chdir = partial(_change_folder, files, os.chdir)
    for owner, name in ((os.path, "exists"), (os.path, "isfile"), (Path, "exists"), (Path, "is_file")):
        setattr(owner, name, _looking_twice(files, getattr(owner, name)))
    for maker, name in ((os, "makedirs"), (Path, "mkdir")):
        setattr(maker, name, _unless_foreign(files, getattr(maker, name)))
    after_import("numpy.lib._datasource", partial(_adapt_numpy, files))
    after_import("pandas.io.common", lambda module: setattr(module, "check_parent_directory", lambda _: None))


def _change_folder(files: UserFiles, change: Callable[[Any], None], path: Any) -> None:
    if not isinstance(path, str | Path):
        return change(path)
    with suppress(OSError):
        os.scandir(path).close()
        return change(path)
    name = folded(PureWindowsPath(path).name)
    files.tell(f"there is no folder {path} here, so the script works among its own files")
    return change(next((each for each in files.folders if folded(each.name) == name), files.script.parent))


def _looking_twice(files: UserFiles, test: Callable[..., bool]) -> Callable[..., bool]:
    """A script that checks for its data, or for its solver, must get the answer that using it will bear out."""

    def look(path: Any, **named: Any) -> bool:
        if (found := test(path, **named)) or not (isinstance(path, str | Path) and _is_called_by_user(files)):
            return found
        return is_solver_program(str(path)) or test(Path(files.find(str(path)) or path))

    return look


def _unless_foreign(files: UserFiles, make: Callable[..., None]) -> Callable[..., None]:
    """What is written into such a folder goes beside the script."""

    def make_folder(name: Any, *arguments: Any, **named: Any) -> None:
        is_elsewhere = is_foreign(str(name)) and not Path(str(name)).parent.is_dir() and _is_called_by_user(files)
        if not PureWindowsPath(str(name)).drive or str(name).startswith("/"):
            with suppress(*([PermissionError] if is_elsewhere else [])):
                make(name, *arguments, **named)

    return make_folder


def _adapt_numpy(files: UserFiles, datasource: Any) -> None:
    original = datasource.open

    def located(path: Any, mode: str = "r", *more: Any, **named: Any) -> Any:
        if "r" in mode and not Path(path := files.locate(os.fspath(path))).exists():
            raise FileNotFoundError(2, "No such file", path)
        return original(path, mode, *more, **named)

    datasource.open = located


def _is_called_by_user(files: UserFiles) -> bool:
    return files.owns(sys._getframe(2).f_code.co_filename)
