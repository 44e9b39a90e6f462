"""Lets a script import its own modules and its package, in whatever encoding they were saved."""

import io
import os
import re
import sys
import tokenize
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import machinery
from pathlib import Path
from types import CodeType
from typing import Any

from solvers.formats.files import decode, marked_encoding


def enable_imports(script: Path, folders: Sequence[Path], owns: Callable[[str], bool]) -> str | None:
    """Gives the script's package, if it is part of one. The first folder is the script's.

    Called once Pyomo is loaded, so that a user's file named like one of its imports cannot break it.
    """

    def finder(folder: str) -> machinery.FileFinder:
        if not (Path(folder).is_dir() and owns(folder)) or Path(folder).is_relative_to(sys.base_prefix + "/lib"):
            raise ImportError
        native = (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES)
        return machinery.FileFinder(folder, native, (_AnyEncodingLoader, [".py", ".PY"]))

    sys.path.insert(0, str(folders[0]))
    sys.path += [*map(str, folders[1:]), os.path.commonpath(folders)]
    sys.path_hooks.insert(0, finder)
    sys.path_importer_cache.clear()
    return ".".join(script.parent.relative_to(package_root(script)).parts) or None


def package_root(script: Path) -> Path:
    """The folder from which `python -m` would run it."""
    dots = re.findall(r"^[ \t]*from +(\.+)", source_text(script.read_bytes(), script.name), re.MULTILINE)
    root, depth = script.parent, max(map(len, dots), default=0)
    while root != root.parent and (depth > 0 or (root / "__init__.py").is_file()):
        root, depth = root.parent, depth - 1
    return root


def source_text(data: bytes, file: str) -> str:
    """Python source in any encoding. A coding line counts only if the bytes are not Unicode, as editors forget it."""
    if not marked_encoding(data) and not is_utf8(data):
        with suppress(SyntaxError, UnicodeDecodeError):
            head = io.BytesIO(data[:1000].decode("ascii", "ignore").encode())
            data = data.decode(tokenize.detect_encoding(head.readline)[0]).encode()
    return decode(data, file)


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


class _AnyEncodingLoader(machinery.SourceFileLoader):
    def source_to_code(self, data: Any, path: Any, *_: Any, **__: Any) -> CodeType:  # type: ignore[override]
        return compile(source_text(data, Path(path).name), path, "exec", dont_inherit=True)
