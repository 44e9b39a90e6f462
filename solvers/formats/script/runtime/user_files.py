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


class UserFiles:
    script: Path

    def __init__(self) -> None:
        self.supplied: Sequence[Path] = ()
        self.written: dict[Path, None] = {}
        self._read: set[Path] = set()
        self._open_for_writing: WeakSet[Any] = WeakSet()
        self.folders: list[Path] = []
        self._called_from = Path.cwd()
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
        if found and found != name and is_foreign(name):
            self.tell(f"reading {Path(found).name} for {name}")
        return found or name

    def find(self, name: str) -> str | None:
        if not self.folders or os.path.lexists(name):
            return name
        if Path(name).is_relative_to(sys.prefix):
            return None
        wanted = [folded(part) for part in PureWindowsPath(name).parts]
        matches = [file for file in (*self.supplied, *self.written) if [folded(file.name)] == wanted[-1:]]
        matches = [file for file in matches if [folded(file.parent.name)] == wanted[-2:-1]] or matches
        if len(set(matches)) == 1:
            return str(matches[0])
        beside = (folder / name for folder in (self._called_from, *self.folders[:2]))
        return next((str(path) for path in beside if os.path.lexists(path)), None)

    def _destination(self, name: str) -> str:
        """A file that is meant for a folder of the author's machine is written beside the script."""
        folder = Path(name).parent
        if "\\" not in name and folder.is_dir():
            return name
        parts = PureWindowsPath(name).parts
        if is_foreign(name):
            self.tell(f"writing {parts[-1]} for {name}")
            return str(self.script.parent / parts[-1])
        Path(*parts).parent.mkdir(parents=True, exist_ok=True)
        return str(Path(*parts))

    def _open(
        self, file: Any, mode: str = "r", buffering: int = -1, encoding: Any = None, *more: Any, **named: Any
    ) -> Any:
        if not (self.folders and isinstance(file, str | Path)) or named.get("opener"):
            return _open(file, mode, buffering, encoding, *more, **named)
        if not set(mode) <= set("rtb"):
            file = self.locate(str(file)) if "r" in mode else self._destination(str(file))
            stream = _open(file, mode, buffering, encoding, *more, **named)
            if self.owns(str(path := Path(os.path.normpath(Path(file).absolute())))):
                self.written[path] = None
                self._open_for_writing.add(stream)
            return stream
        file = self.locate(str(file))
        path = Path(os.path.normpath(Path(file).absolute()))
        if self.owns(str(path)) and path.is_file():
            self._read.add(path.resolve())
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


def _called_by(module: str) -> bool:
    return sys._getframe(2).f_globals.get("__name__") == module


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _encoding_of(path: Path) -> str:
    with _open(path, "rb") as stream:
        data = stream.read()
    return marked_encoding(data) or ("utf-8" if is_utf8(data) else "cp1252")
