"""A model's files as its author thinks of them: a zip stands for the files in it, and a notebook for its code."""

import codecs
import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers import service
from webapp.runs import storage
from webapp.runs.models import StoredModel
from webapp.scenarios import notebooks

MAX_TEXT_BYTES = 1_000_000
_MAX_NOTEBOOK_BYTES = 30 * MAX_TEXT_BYTES
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    digest: str


@contextmanager
def unpacked(model: StoredModel) -> Iterator[Mapping[str, Path]]:
    """Temporary copies, by name. A zip that cannot be unpacked stays as it is, so that it can be replaced."""
    with storage.local_folder(model.upload_folder) as uploads, TemporaryDirectory(prefix="incumbent-") as scratch:
        files = {name: uploads / name for name in model.files}
        for name in filter(is_zip, model.files):
            with suppress(service.InputError):
                paths = service.unzip(files[name], Path(scratch), list(files.values()), confined=True)
                members = {path.relative_to(scratch).as_posix(): path for path in paths}
                if members and members.keys().isdisjoint(files):
                    del files[name]
                    files |= members
        yield files


@lru_cache(maxsize=256)
def sources_of(model: StoredModel) -> Mapping[str, Source]:
    """A model's files never change."""
    with unpacked(model) as files:
        return {name: Source(name, path.stat().st_size, _digest(path)) for name, path in files.items()}


def text_of(path: Path) -> str | None:
    """With Unix line ends. None for a file that is too large to edit, or is not text."""
    if path.stat().st_size > (_MAX_NOTEBOOK_BYTES if _is_notebook(path) else MAX_TEXT_BYTES):
        return None
    data = path.read_bytes()
    if _is_notebook(path) and (code := notebooks.code_of(data)) is not None:
        return code
    if len(data) > MAX_TEXT_BYTES or (encoding := _encoding(data)) is None:
        return None
    return _unix(data.decode(encoding).removeprefix("\ufeff"))


def with_text(path: Path, text: str) -> bytes:
    """The file with this text, in the encoding and with the line ends that the script expects of it."""
    old, before, text = path.read_bytes(), text_of(path), _unix(text)
    if before is None:
        raise service.InputError("this file cannot be edited as text: replace it instead", file=path.name)
    if text == before:
        return old
    if _is_notebook(path) and notebooks.code_of(old) is not None:
        return notebooks.with_code(old, text)
    encoding = _encoding(old) or "utf-8"
    stored = old.decode(encoding)
    mark = "\ufeff" if stored.startswith("\ufeff") else ""
    try:
        return (mark + text.replace("\n", "\r\n" if "\r\n" in stored else "\n")).encode(encoding)
    except UnicodeEncodeError as error:
        cause = f"its encoding, {encoding}, has no character {error.object[error.start]!r}"
        raise service.InputError(cause, file=path.name) from error


def is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_notebook(path: Path) -> bool:
    return path.suffix.lower() == ".ipynb"


def _unix(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str | None:
    marked = [encoding for mark, encoding in _MARKS.items() if data.startswith(mark)]
    for encoding in marked or ("utf-8", "cp1252", "latin-1"):
        with suppress(UnicodeDecodeError):
            return None if "\0" in data.decode(encoding) else encoding
    return None
