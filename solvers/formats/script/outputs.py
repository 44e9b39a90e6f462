"""Keeps the figures, tables and files that a script leaves, within limits. Their content is never trusted."""

import os
import re
import stat
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from solvers.formats import limits

Kind = Literal["figure", "plotly", "table", "file"]

_NAMES: dict[Kind, str] = {"figure": "figure-{}.png", "plotly": "plot-{}.json", "table": "table-{}.csv"}
_UNSAFE = re.compile(r'[\x00-\x1f\x7f\\:*?"<>|\ud800-\udfff]')
_MAX_NAME_BYTES = 200


@dataclass(frozen=True)
class Output:
    name: str
    """A relative path. A later output of the same name replaces this one."""
    kind: Kind
    """A PNG, a Plotly figure's JSON, a displayed frame as CSV, or whatever the script wrote."""
    path: Path


class Outputs:
    def __init__(self, folder: Path, on_output: Callable[[Output], None], warn: Callable[[str], None]) -> None:
        self._folder, self._on_output, self._warn = folder, on_output, warn
        self._sizes: dict[str, int] = {}
        self._shown: Counter[Kind] = Counter()
        self._names: dict[Path, str] = {}
        self._seen: dict[Path, tuple[int, int]] = {}

    def add_shown(self, kind: Kind, content: bytes) -> None:
        self._shown[kind] += 1
        name = self._vacant(_NAMES[kind].format(self._shown[kind]))
        if self._has_room(name, len(content)):
            self._keep(name, kind, content)

    def ignore(self, files: Iterable[Path]) -> None:
        """Until they change."""
        for _ in self._changed(files):
            pass

    def add_written(self, files: Iterable[Path], base: Path) -> None:
        """Those that are new or have changed, named by their way from `base`. The script must not be running."""
        for file, size in self._changed(files):
            parts = file.relative_to(base).parts if file.is_relative_to(base) else (file.name,)
            if any(part.startswith(".") or part == "__pycache__" for part in parts):
                continue
            name = self._names.get(file) or self._vacant("/".join(_UNSAFE.sub("_", part) for part in parts))
            if self._has_room(name, size):
                self._names[file] = name
                try:
                    content = file.read_bytes()
                except OSError as error:
                    self._warn(f"The file {name} cannot be kept: {error.strerror}.")
                else:
                    self._keep(name, "file", content)

    def _changed(self, files: Iterable[Path]) -> Iterator[tuple[Path, int]]:
        for file in files:
            with suppress(OSError, ValueError):
                status = file.lstat()
                if stat.S_ISREG(status.st_mode) and self._seen.get(file) != (status.st_size, status.st_mtime_ns):
                    self._seen[file] = status.st_size, status.st_mtime_ns
                    yield file, status.st_size

    def _vacant(self, name: str) -> str:
        """No output may take another's name, or that of its folder."""
        if len(name.encode()) > _MAX_NAME_BYTES:
            name = name.replace("/", "_").encode()[-_MAX_NAME_BYTES:].decode(errors="ignore").lstrip(".") or "file"
        while any(f"{name}/".startswith(f"{each}/") or each.startswith(f"{name}/") for each in self._sizes):
            name = f"{len(self._sizes)}-{name}"
        return name

    def _has_room(self, name: str, size: int) -> bool:
        sizes = self._sizes | {name: size}
        if size > limits.MAX_OUTPUT_FILE_BYTES:
            self._warn(f"{name} is not kept: it is larger than {limits.MAX_OUTPUT_FILE_BYTES // limits.MEGABYTE} MB.")
        elif len(sizes) > limits.MAX_OUTPUTS or sum(sizes.values()) > limits.MAX_OUTPUTS_BYTES:
            room = f"{limits.MAX_OUTPUTS} of them and {limits.MAX_OUTPUTS_BYTES // limits.MEGABYTE} MB"
            self._warn(f"Some figures, tables or files are not kept: there is room for {room}.")
        else:
            return True
        return False

    def _keep(self, name: str, kind: Kind, content: bytes) -> None:
        self._sizes[name] = len(content)
        path = self._folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        self._on_output(Output(name, kind, path))


def files_in(folder: Path) -> list[Path]:
    """Links are not followed."""
    found: list[Path] = []
    folders = [] if folder.is_symlink() else [folder]
    while folders:
        with suppress(OSError), os.scandir(folders.pop()) as entries:
            for entry in entries:
                (folders if entry.is_dir(follow_symlinks=False) else found).append(Path(entry.path))
    return sorted(found)
