"""Moves files between Django's storage, which may be remote, and the local folders that the library reads."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage


class DurableFiles(FileSystemStorage):
    """A file is on the disk before the row that names it is, so a power cut cannot leave a model without its files."""

    def save(self, name: str | None, content: "IO[Any] | File[Any]", max_length: int | None = None) -> str:
        folders = PurePosixPath(name or "").parents
        new = sum(not self.exists(str(folder)) for folder in folders)
        saved = super().save(name, content, max_length)
        # Each new folder is an entry in the one above it.
        for each in (PurePosixPath(saved), *folders[: new + 1]):
            descriptor = os.open(self.path(str(each)), os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return saved


def save_folder(local: Path, folder: str) -> int:
    """Gives the number of bytes stored."""
    paths = [path for path in local.rglob("*") if path.is_file() and not path.is_symlink()]
    for path in paths:
        with path.open("rb") as content:
            default_storage.save(f"{folder}/{path.relative_to(local).as_posix()}", File(content))
    return sum(path.stat().st_size for path in paths)


@contextmanager
def local_folder(folder: str) -> Iterator[Path]:
    """A temporary copy of a stored folder."""
    names = list(files_under(folder))
    if not names:
        raise FileNotFoundError(f"the storage has no {folder}: do all machines have the same INCUMBENT_FILES?")
    with TemporaryDirectory(prefix="incumbent-") as copy:
        for name in names:
            target = Path(copy, PurePosixPath(name).relative_to(folder))
            target.parent.mkdir(parents=True, exist_ok=True)
            with default_storage.open(name) as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        yield Path(copy)


@contextmanager
def local_file(name: str) -> Iterator[Path]:
    """A stored file with the files beside it, only to be read. From a remote storage it is a temporary copy."""
    if isinstance(default_storage, FileSystemStorage) and default_storage.exists(name):
        yield Path(default_storage.path(name))
        return
    path = PurePosixPath(name)
    with local_folder(str(path.parent)) as copy:
        yield copy / path.name


def storable(text: str) -> str:
    """PostgreSQL's text cannot hold a null character."""
    return text.replace("\0", "")


def delete_folder(folder: str) -> None:
    if isinstance(default_storage, FileSystemStorage):
        with suppress(FileNotFoundError):
            shutil.rmtree(default_storage.path(folder))
    else:
        for name in list(files_under(folder)):
            default_storage.delete(name)


def folders_in(folder: str) -> list[str]:
    return [f"{folder}/{name}" for name in _listing(folder)[0]]


def files_under(folder: str) -> Iterator[str]:
    folders, files = _listing(folder)
    yield from (f"{folder}/{name}" for name in files)
    for name in folders:
        yield from files_under(f"{folder}/{name}")


def _listing(folder: str) -> tuple[list[str], list[str]]:
    try:
        return default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []
