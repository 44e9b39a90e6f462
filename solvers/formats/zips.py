"""Unpacks a zip file. A stranger's is unpacked by a confined process, which can reach only the target folder."""

import json
import os
import re
import shutil
import stat
import struct
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from solvers.formats import limits
from solvers.model.errors import InputError

_CLUTTER = re.compile(
    r"__MACOSX|__pycache__|\.git|\.?venv|site-packages|\.ipynb_checkpoints|\.idea|\.vscode"
    r"|\.DS_Store|Thumbs\.db|desktop\.ini|\._.*|~\$.*"
)
_UNICODE_PATH = 0x7075
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError)
_CHILD = "import sys; sys.path.insert(0, sys.argv[1]); from solvers.formats.zips import _serve; _serve(*sys.argv[2:])"
_CHILD_LIMITS = limits.ScriptLimits(seconds=120, memory_bytes=2**30, disk_bytes=limits.MAX_UNPACKED_BYTES)


class _Room(NamedTuple):
    """What the limits leave for an archive."""

    size: int
    files: int


def unzip(archive: Path, folder: Path, earlier: Sequence[Path], *, confined: bool) -> list[Path]:
    """Its files, unpacked into `folder`. Those gathered `earlier` count towards the limits."""
    size = sum(file.stat().st_size for file in earlier)
    room = _Room(limits.MAX_UNPACKED_BYTES - size, limits.MAX_FILES - len(earlier))
    try:
        with archive.open("rb") as source:
            return [folder / name for name in (_unpack_in_child if confined else _unpack)(source, folder, room)]
    except InputError as error:
        raise InputError(error.cause, file=archive.name) from error
    except OSError as error:
        raise InputError(_cannot_unpack(error), file=archive.name) from error


def vacant(folder: Path, name: str) -> Path:
    if (target := folder / name).exists():
        raise InputError(f"two of the files are named {name}")
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def _unpack(source: IO[bytes], folder: Path, room: _Room) -> list[str]:
    try:
        with zipfile.ZipFile(source) as packed:
            members = [(member, path) for member in packed.infolist() if (path := _member_path(member))]
            # zipfile gives no more than a member's declared size, so this sum cannot be cheated.
            if sum(member.file_size for member, _ in members) > room.size:
                raise InputError(f"unpacked, it is over the limit of {limits.MAX_UNPACKED_BYTES // limits.MEGABYTE} MB")
            if len(members) > room.files:
                raise InputError(f"it holds more than the limit of {limits.MAX_FILES:,} files")
            for member, path in members:
                with packed.open(member) as content, vacant(folder, path).open("wb") as target:
                    shutil.copyfileobj(content, target)
            return [path for _, path in members]
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(_cannot_unpack(error)) from error


def _cannot_unpack(error: Exception) -> str:
    cause = "it has a password" if "encrypted" in str(error) else getattr(error, "strerror", None) or error
    return f"the zip file cannot be unpacked: {cause}"


def _member_path(member: zipfile.ZipInfo) -> str | None:
    """None for a folder, for clutter, and for a link, whose content is only its target's name."""
    name = _member_name(member)
    path = PurePosixPath(name.replace("\\", "/"))
    is_link = stat.S_ISLNK(member.external_attr >> 16)
    if name.endswith(("/", "\\")) or not path.parts or is_link or any(map(_CLUTTER.fullmatch, path.parts)):
        return None
    if path.is_absolute() or ".." in path.parts or re.match(r"\w:", name) or len(path.parts) > limits.MAX_FOLDER_DEPTH:
        raise InputError(f"the path {name!r} leads out of the archive or is nested too deeply")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("only the usual compression, deflate, is supported")
    return str(path)


def _member_name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so. Archivers on Windows write the local code page, and UTF-8 in a field."""
    fields = member.extra
    with suppress(UnicodeError):
        while len(fields) >= 4:
            kind, size = struct.unpack_from("<HH", fields)
            if kind == _UNICODE_PATH and size > 5:
                return fields[9 : 4 + size].decode()
            fields = fields[4 + size :]
        if not member.flag_bits & 0x800:
            return member.filename.encode("cp437").decode()
    return member.filename


def _unpack_in_child(source: IO[bytes], folder: Path, room: _Room) -> list[str]:
    folder.mkdir(parents=True, exist_ok=True)
    root, library = folder.resolve(), Path(__file__).resolve().parents[2]
    command = [sys.executable, "-I", "-B", "-X", "utf8", "-c", _CHILD, str(library), str(root), *map(str, room)]
    try:
        child = subprocess.run(
            command, stdin=source, capture_output=True, env={"PATH": os.defpath}, timeout=_CHILD_LIMITS.seconds
        )
        reply = json.loads(child.stdout)
    except (subprocess.TimeoutExpired, ValueError, RecursionError):
        reply = None
    match reply:
        case {"refused": str(cause)}:
            raise InputError(cause)
        case {"unpacked": list(names)} if all(_is_file_in(root, name) for name in names):
            return names
    raise InputError("the zip file cannot be unpacked: the process that tried has failed")


def _is_file_in(folder: Path, name: object) -> bool:
    return isinstance(name, str) and (folder / name).is_file() and (folder / name).resolve().is_relative_to(folder)


def _serve(folder: str, size: str, files: str) -> None:
    """The child's side. The archive is its standard input. Where the system cannot confine it, it works as it is."""
    from solvers.formats.script.confinement import confine

    with suppress(OSError, ImportError):
        confine(folder, _CHILD_LIMITS.seconds, _CHILD_LIMITS.memory_bytes, _CHILD_LIMITS.disk_bytes)
    try:
        print(json.dumps({"unpacked": _unpack(sys.stdin.buffer, Path(folder), _Room(int(size), int(files)))}))
    except InputError as error:
        print(json.dumps({"refused": error.cause}))
