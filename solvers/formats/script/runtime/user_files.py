"""Lets a script find and decode its files here as it did on the machine where it was written."""

import builtins
import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from types import ModuleType
from typing import Any
from weakref import WeakSet

from solvers.formats.files import marked_encoding
from solvers.formats.script.notebook import SCRIPT_SUFFIXES, code_of
from solvers.formats.script.runtime.user_modules import is_utf8, package_root, source_text

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".json")
_NO_DATA = (
    *SCRIPT_SUFFIXES, ".pyc", ".md", ".rst", ".toml", ".pdf", ".png", ".jpg", ".svg",
    # Native code opens these unseen.
    ".db", ".sqlite", ".sqlite3", ".h5", ".hdf5", ".nc", ".parquet", ".so",
)  # fmt: skip
_LIBRARY = Path(__file__).resolve().parents[3]
_STANDARD_LIBRARY = Path(os.__file__).parent
_open = io.open

_Route = tuple[str, ...]


class UserFiles:
    script: Path

    def __init__(self) -> None:
        self.supplied: Sequence[Path] = ()
        self.written: dict[Path, None] = {}
        self._read: set[Path] = set()
        self._open_for_writing: WeakSet[Any] = WeakSet()
        self.folders: list[Path] = []
        self._called_from = Path.cwd()
        self._routes: dict[Path, _Route] = {}
        """By which folders the script has reached a file. It stands for no namesake in other folders."""
        self._told: set[str] = set()

    def replace_open(self) -> None:
        """Called before the libraries are loaded, because some, such as numpy, keep the `open` that they find."""
        builtins.open = io.open = self._open

    def adopt(self, script: Path, supplied: Sequence[Path]) -> None:
        """Make this process the script's."""
        self.script, self.supplied = script, supplied
        folders = [script.parent, package_root(script), *(file.parent for file in supplied)]
        self.folders = list(dict.fromkeys(folders))
        os.chdir(script.parent)

    def owns(self, file: str) -> bool:
        path = Path(file)
        installed = "site-packages" in path.parts or any(map(path.is_relative_to, (_LIBRARY, _STANDARD_LIBRARY)))
        return path in self.supplied or (not installed and any(path.is_relative_to(f) for f in self.folders))

    def sources(self) -> str:
        """The text of the supplied code, and of the user's modules that have been imported."""
        loaded = (
            vars(module).get("__file__") for module in list(sys.modules.values()) if isinstance(module, ModuleType)
        )
        prefixes = tuple(map(str, self.folders))
        own = [Path(file) for file in loaded if isinstance(file, str) and file.startswith(prefixes) and self.owns(file)]
        texts = []
        for file in {*self.supplied, *own}:
            if file.suffix.lower() in SCRIPT_SUFFIXES:
                with suppress(OSError, ValueError), _open(file, "rb") as stream:
                    texts.append(code_of(source_text(stream.read(), file.name), file.name))
        return "\n".join(texts)

    def mentions(self, name: str) -> bool:
        """False if no model, component or solve of the script can have this name."""
        words = re.findall(r"[^\W\d]\w*", name.partition("[")[0])
        return not words or not name.isascii() or re.search(rf"\b{words[-1]}\b", self.sources()) is not None

    def has_module(self, name: str) -> bool:
        return any((folder / f"{name}.py").is_file() or _is_own_package(folder / name) for folder in self.folders)

    def unread(self) -> list[Path]:
        """The supplied data that nothing has opened."""
        return [
            file
            for file in self.supplied
            if file.suffix.lower() not in _NO_DATA
            and not file.name.lower().startswith((".", "readme", "license", "requirements"))
            and file not in self.written
            and file.resolve() not in self._read
        ]

    def read_in_place_of(self, file: Path) -> Path | None:
        """A file of the same name that was not supplied, but lay beside a script that runs where it is."""
        namesakes = (other for other in self._read if other.name == file.name)
        return next((other for other in namesakes if other not in map(Path.resolve, self.supplied)), None)

    def flush(self) -> None:
        """Many scripts never close what they write."""
        for stream in list(self._open_for_writing):
            with suppress(OSError, ValueError):
                stream.flush()

    def as_argument(self, argument: str) -> str:
        """One that names a file, also after `--option=`, becomes a path that opens."""
        option, equals, value = argument.partition("=") if argument.startswith("-") else ("", "", argument)
        if value and PureWindowsPath(value).suffix and (found := self.find(value)):
            return option + equals + found
        return argument

    def locate(self, name: str) -> str:
        """A path that leads nowhere here, such as C:\\data\\Costs.csv, stands for the one supplied file of its name."""
        found = self.find(name)
        if found is None:
            for file in self._namesakes(name):
                self.tell(f"{file.name} of another folder is not taken for {name}; supply the folders, or a zip")
        elif found != name:
            if is_foreign(name) or not _agree(_route(name), self._own_route(Path(found))):
                self.tell(f"reading {Path(*self._own_route(Path(found)), Path(found).name)} for {name}")
            self._note_route(Path(found), _route(name))
        return found or name

    def find(self, name: str) -> str | None:
        if not self.folders or os.path.lexists(name):
            return name
        if Path(name).is_relative_to(sys.prefix):
            return None
        route = _route(name)
        matches = [file for file in self._namesakes(name) if _agree(route, self._routes.get(file, ()))]
        for depth in range(1, len(route) + 1):
            matches = [file for file in matches if _route(str(file))[-depth:] == route[-depth:]] or matches
        if len(matches) == 1:
            return str(matches[0])
        beside = (folder / name for folder in (self._called_from, *self.folders[:2]))
        return next((str(path) for path in beside if os.path.lexists(path)), None)

    def _namesakes(self, name: str) -> set[Path]:
        wanted = folded(PureWindowsPath(name).name)
        return {file for file in (*self.supplied, *self.written) if folded(file.name) == wanted}

    def _own_route(self, file: Path) -> _Route:
        home = self.script.parent
        return _route(str(file.relative_to(home))) if file.is_relative_to(home) else _route(str(file))[-1:]

    def _note_route(self, file: Path, route: _Route) -> None:
        if route:
            self._routes.setdefault(file, route)

    def _destination(self, name: str) -> str:
        """A file that is meant for a folder of the author's machine is written beside the script.

        If another file has its name there, it keeps as many of its folders as tell the two apart.
        """
        if "\\" not in name and Path(name).parent.is_dir():
            return name
        parts, route = PureWindowsPath(name).parts, _route(name)
        path = Path(*parts)
        if is_foreign(name):
            for depth in range(len(route) + 1):
                path = self.script.parent.joinpath(*route[len(route) - depth :], parts[-1])
                is_in_use = path in self.supplied or path in self.written or path.resolve() in self._read
                if not is_in_use or (path in self._routes and _agree(route, self._routes[path])):
                    break
            self.tell(f"writing {path.relative_to(self.script.parent)} for {name}")
            self._note_route(path, route)
        path.parent.mkdir(parents=True, exist_ok=True)
        return str(path)

    def _open(
        self, file: Any, mode: str = "r", buffering: int = -1, encoding: Any = None, *more: Any, **named: Any
    ) -> Any:
        if not (self.folders and isinstance(file, str | Path)) or named.get("opener"):
            return _open(file, mode, buffering, encoding, *more, **named)
        if not set(mode) <= set("rtb"):
            file = self.locate(str(file)) if "r" in mode else self._destination(str(file))
            stream = _open(file, mode, buffering, encoding, *more, **named)
            if self.owns(str(path := _absolute(file))):
                self._note_route(path, self._own_route(path))
                self.written[path] = None
                self._open_for_writing.add(stream)
            return stream
        file = self.locate(str(file))
        path = _absolute(file)
        if self.owns(str(path)) and path.is_file():
            self._read.add(path.resolve())
            self._note_route(path, self._own_route(path))
            if "b" not in mode and codecs.lookup(encoding or "utf-8").name in ("utf-8", "utf-8-sig"):
                encoding = _encoding_of(path)
            # Unless it is told another encoding, pandas reads bytes and takes them for UTF-8.
            elif "b" in mode and path.suffix.lower() in _TEXT_SUFFIXES and _called_by("pandas.io.common"):
                with _open(path, encoding=_encoding_of(path), newline="") as stream:
                    return io.BytesIO(stream.read().encode())
        return _open(file, mode, buffering, encoding, *more, **named)

    def tell(self, remark: str) -> None:
        if remark not in self._told:
            self._told.add(remark)
            print(f"Incumbent: {remark}", file=sys.stderr)


def _is_own_package(folder: Path) -> bool:
    return folder.is_dir() and folder.parent.resolve() != _LIBRARY.parent and any(folder.glob("*.py"))


def is_foreign(name: str) -> bool:
    path = PureWindowsPath(name)
    return bool(path.drive or path.root) or path.parts[:1] in (("..",), ("~",))


def _absolute(name: str) -> Path:
    return Path(os.path.normpath(Path(name).absolute()))


def _route(name: str) -> _Route:
    """The names of a path's folders."""
    path = PureWindowsPath(name)
    return tuple(folded(part) for part in path.parent.parts if part not in (path.anchor, "..", "~"))


def _agree(route: _Route, other: _Route) -> bool:
    """Whether one ends with the other."""
    return all(a == b for a, b in zip(reversed(route), reversed(other), strict=False))


def _called_by(module: str) -> bool:
    return sys._getframe(2).f_globals.get("__name__") == module


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _encoding_of(path: Path) -> str:
    with _open(path, "rb") as stream:
        data = stream.read()
    return marked_encoding(data) or ("utf-8" if is_utf8(data) else "cp1252")
