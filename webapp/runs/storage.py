"""Moves files between Django's storage, which may be remote, and the local folders that the library reads."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage


def save_folder(local: Path, folder: str) -> None:
    for path in local.rglob("*"):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as content:
                default_storage.save(f"{folder}/{path.relative_to(local).as_posix()}", File(content))


@contextmanager
def local_folder(folder: str) -> Iterator[Path]:
    """A temporary copy of a stored folder."""
    with TemporaryDirectory(prefix="incumbent-") as copy:
        for name in _files_under(folder):
            target = Path(copy, PurePosixPath(name).relative_to(folder))
            target.parent.mkdir(parents=True, exist_ok=True)
            with default_storage.open(name) as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        yield Path(copy)


@contextmanager
def local_file(name: str) -> Iterator[Path]:
    """A temporary copy of a stored file, with the files beside it."""
    path = PurePosixPath(name)
    with local_folder(str(path.parent)) as copy:
        yield copy / path.name


def delete_folder(folder: str) -> None:
    if isinstance(default_storage, FileSystemStorage):
        with suppress(FileNotFoundError):
            shutil.rmtree(default_storage.path(folder))
    else:
        for name in list(_files_under(folder)):
            default_storage.delete(name)


def _files_under(folder: str) -> Iterator[str]:
    folders, files = default_storage.listdir(folder)
    yield from (f"{folder}/{name}" for name in files)
    for name in folders:
        yield from _files_under(f"{folder}/{name}")
