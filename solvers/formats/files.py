"""Reads users' files, however they were compressed or encoded."""

import codecs
import gzip
import zlib
from pathlib import Path

from solvers.formats import limits
from solvers.model.errors import InputError

SNAPSHOT_SUFFIX = ".snapshot"
"""Of a model that has been read already: see snapshot.py."""

# The UTF-32 marks begin with the UTF-16 ones, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        limits.require_size(path.stat().st_size, path.name)
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                data = packed.read(limits.MAX_FILE_BYTES + 1)
            limits.require_size(len(data), f"{path.name}, unpacked")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}", file=path.name) from error
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}", file=path.name) from error
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16 text that begins in ASCII."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    pattern = [byte == 0 for byte in data[:4]]
    if pattern == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if pattern == [True, False, True, False] else None


def decode(data: bytes, file: str) -> str:
    """Text with Unix line ends. What is neither marked nor UTF-8 is taken for Windows-1252."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file begins as {encoding.upper()} text but is damaged", file=file) from error
        text = data.decode("latin-1").translate(_WINDOWS_1252)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path.name)


# Python's codec refuses five bytes that Windows itself passes through.
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
