"""The names under which uploaded files are stored."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from django.core.files import File

from solvers.service import InputError
from webapp.runs import scripts
from webapp.runs.models import NAME_LENGTH

_PATH_BYTES = 500


def of(file: "File[Any]") -> str:
    return _checked(PurePosixPath(file.name or "").name)


def of_upload(files: Sequence["File[Any]"], paths: Sequence[str]) -> list[str]:
    if not files:
        raise InputError("no model was given: send an .nl file, a Pyomo script or a notebook")
    if paths and len(paths) != len(files):
        raise InputError(f"there are {len(paths)} paths for {len(files)} files")
    names = [_checked(path) for path in paths] or [of(file) for file in files]
    folders = {str(folder) for name in names for folder in PurePosixPath(name).parents}
    for name, count in Counter(names).items():
        if count > 1 or name in folders:
            raise InputError("two files have this name" if count > 1 else "a folder has this name too", file=name)
    return names


def model_name(names: Sequence[str]) -> str:
    """That of the folder that holds all the files, or else of the model's file."""
    paths = [PurePosixPath(name) for name in names]
    if len(paths) > 1 and len({path.parts[0] for path in paths}) == 1:
        return paths[0].parts[0]
    return next((path for path in paths if path.suffix in (".nl", *scripts.SUFFIXES)), paths[0]).stem


def _checked(path: str) -> str:
    is_sound = all(part not in ("", ".", "..") and len(part.encode()) <= NAME_LENGTH for part in path.split("/"))
    if not is_sound or len(path.encode()) > _PATH_BYTES or re.search(r"[\x00-\x1f\\]", path):
        raise InputError(f"{path[:60]!r} cannot be the name of a file")
    return path
