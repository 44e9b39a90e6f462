"""Lets a script find and decode its files here as it did on the machine where it was written."""

import builtins
import codecs
import io
import os
import sys
import tokenize
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from importlib import machinery
from pathlib import Path, PureWindowsPath
from types import CodeType
from typing import Any

from solvers.formats.files import decode, marked_encoding

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".json")
_open = io.open


def source_text(data: bytes, file: str) -> str:
    """Python source in any encoding. A coding line counts only if the bytes are not Unicode, as editors forget it."""
    if not marked_encoding(data) and not _is_utf8(data):
        with suppress(SyntaxError, UnicodeDecodeError):
            head = io.BytesIO(data[:1000].decode("ascii", "ignore").encode())
            data = data.decode(tokenize.detect_encoding(head.readline)[0]).encode()
    return decode(data, file)


class UserFiles:
    script: Path

    def __init__(self) -> None:
        self.supplied: Sequence[Path] = ()
        self._folders: list[Path] = []
        self._called_from = Path.cwd()

    def replace_open(self) -> None:
        """Called before the libraries are loaded, because some, such as numpy, keep the `open` that they find."""
        builtins.open = io.open = self._open

    def adopt(self, script: Path, supplied: Sequence[Path]) -> None:
        """Make this process the script's."""
        self.script, self.supplied = script, supplied
        self._folders = list(dict.fromkeys(file.parent for file in (script, *supplied)))
        os.chdir(script.parent)
        sys.argv = [str(script)]

    def enable_imports(self) -> None:
        """Called once Pyomo is loaded, so that a user's file named like one of its imports cannot break it."""
        sys.path.insert(0, str(self.script.parent))
        sys.path += [str(folder) for folder in self._folders[1:]]
        sys.path_hooks.insert(0, self._finder)
        sys.path_importer_cache.clear()

    def owns(self, file: str) -> bool:
        path = Path(file)
        installed = "site-packages" in path.parts or path.is_relative_to(Path(__file__).parents[2])
        return path in self.supplied or (not installed and any(path.is_relative_to(f) for f in self._folders))

    def locate(self, name: str) -> str:
        """A path that leads nowhere here, such as C:\\data\\Costs.csv, stands for the one supplied file of its name."""
        if os.path.lexists(name):
            return name
        if os.path.lexists(beside_caller := self._called_from / name):
            return str(beside_caller)
        wanted = [_folded(part) for part in PureWindowsPath(name).parts]
        matches = [file for file in self.supplied if [_folded(file.name)] == wanted[-1:]]
        matches = [file for file in matches if [_folded(file.parent.name)] == wanted[-2:-1]] or matches
        if len(matches) != 1 or Path(name).is_relative_to(sys.prefix):
            return name
        if wanted != [_folded(matches[0].name)]:
            print(f"Incumbent: reading the supplied {matches[0].name} for {name}", file=sys.stderr)
        return str(matches[0])

    def _open(
        self, file: Any, mode: str = "r", buffering: int = -1, encoding: Any = None, *more: Any, **named: Any
    ) -> Any:
        if isinstance(file, str | Path) and set(mode) <= set("rtb"):
            file = self.locate(str(file))
            path = Path(file).absolute()
            if self.owns(str(path)) and path.is_file():
                if "b" not in mode and codecs.lookup(encoding or "utf-8").name in ("utf-8", "utf-8-sig"):
                    encoding = _encoding_of(path)
                # Unless it is told another encoding, pandas reads bytes and takes them for UTF-8.
                elif "b" in mode and path.suffix.lower() in _TEXT_SUFFIXES and _called_by("pandas.io.common"):
                    with _open(path, encoding=_encoding_of(path), newline="") as stream:
                        return io.BytesIO(stream.read().encode())
        return _open(file, mode, buffering, encoding, *more, **named)

    def _finder(self, folder: str) -> machinery.FileFinder:
        if not (Path(folder).is_dir() and self.owns(folder)) or Path(folder).is_relative_to(sys.base_prefix + "/lib"):
            raise ImportError
        native = (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES)
        return machinery.FileFinder(folder, native, (_AnyEncodingLoader, [".py", ".PY"]))


class _AnyEncodingLoader(machinery.SourceFileLoader):
    def source_to_code(self, data: Any, path: Any, *_: Any, **__: Any) -> CodeType:  # type: ignore[override]
        return compile(source_text(data, Path(path).name), path, "exec", dont_inherit=True)


def _called_by(module: str) -> bool:
    return sys._getframe(2).f_globals.get("__name__") == module


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _encoding_of(path: Path) -> str:
    with _open(path, "rb") as stream:
        data = stream.read()
    return marked_encoding(data) or ("utf-8" if _is_utf8(data) else "cp1252")
