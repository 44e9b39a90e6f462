"""What a what-if changes in a model, and the stored model that results."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.core.files import File
from django.core.files.base import ContentFile
from django.http import HttpRequest

from solvers import service
from webapp import database
from webapp.runs import lifecycle, storage
from webapp.runs.models import StoredModel
from webapp.scenarios.sources import is_zip, sources_of, unpacked

Range = list[float | None]
T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Edit:
    """Earlier overrides and bounds stay, unless None takes them back."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    parameters: Mapping[str, float | None] = field(default_factory=dict)
    bounds: Mapping[str, Range | None] = field(default_factory=dict)

    def without_repeats(self, base: StoredModel) -> "Edit":
        """Leaves out what the model has already."""
        known = {name: source.digest for name, source in sources_of(base).items()} if self.files else {}
        return Edit(
            files={
                name: data for name, data in self.files.items() if hashlib.sha256(data).hexdigest() != known.get(name)
            },
            parameters={name: value for name, value in self.parameters.items() if value != base.parameters.get(name)},
            bounds={name: sides for name, sides in self.bounds.items() if sides != base.bounds.get(name)},
        )

    def summary(self, base: StoredModel) -> str:
        known = {*base.files, *sources_of(base)} if self.files else set()
        parts = [
            *(f"{name} {'changed' if name in known else 'added'}" for name in self.files),
            *(f"{name} reset" if to is None else f"{name} = {to:.15g}" for name, to in self.parameters.items()),
            *(f"{name} released" if sides is None else _in_words(name, *sides) for name, sides in self.bounds.items()),
        ]
        return ", ".join(parts[:4]) + (f" and {len(parts) - 4} more" if len(parts) > 4 else "")


def parameters_of(model: StoredModel) -> list[service.MutableParameter]:
    """Those that can be overridden, with the values that they have in this version."""
    if not model.prepared:
        return []
    with storage.local_file(model.prepared) as path:
        return service.mutable_parameters(path)


@contextmanager
def edited(request: HttpRequest, base: StoredModel, edit: Edit) -> Iterator[StoredModel]:
    """A new stored model, which is deleted again if the block fails. Call it outside a transaction: it copies files."""
    parameters, bounds = _merged(base.parameters, edit.parameters), _merged(base.bounds, edit.bounds)
    model = lifecycle.derive_model(request, base, _files(base, edit.files), parameters=parameters, bounds=bounds)
    try:
        yield model
    except database.OUTAGE:
        raise
    except BaseException:
        lifecycle.delete_model(model)
        raise


def _files(base: StoredModel, changed: Mapping[str, bytes]) -> "list[File[Any]]":
    """Once a file in a zip is changed, the new version holds the zip's files in its place."""
    if any(name not in base.files and name in sources_of(base) for name in changed):
        if zips := [name for name in changed if name in base.files and is_zip(name)]:
            raise service.InputError("replace either a zip file or files in it, not both", file=zips[0])
        with unpacked(base) as paths:
            kept = {name: path.read_bytes() for name, path in paths.items()}
    else:
        with storage.local_folder(base.upload_folder) as folder:
            kept = {name: (folder / name).read_bytes() for name in base.files}
    return [ContentFile(data, name) for name, data in {**kept, **changed}.items()]


def _merged(earlier: Mapping[str, T], changes: Mapping[str, T | None]) -> dict[str, T]:
    return {name: value for name, value in {**earlier, **changes}.items() if value is not None}


def _in_words(name: str, lower: float | None, upper: float | None) -> str:
    if lower is None:
        return f"{name} ≤ {upper:.15g}"
    if upper is None:
        return f"{name} ≥ {lower:.15g}"
    return f"{name} = {lower:.15g}" if lower == upper else f"{lower:.15g} ≤ {name} ≤ {upper:.15g}"
