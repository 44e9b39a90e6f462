"""A large model is read once, in a solver process. Its later runs and its pages load the snapshot made of it then."""

import uuid
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from solvers import service
from webapp.runs import storage
from webapp.runs.models import StoredModel

Read = Callable[[Path, Path], service.Description | None]
"""`Supervisor.read`, with the caller's way to stop it."""


def is_missing(model: StoredModel) -> bool:
    """Also after an upgrade, if the snapshot was made by other code."""
    return model.is_large and not model.snapshot.startswith(_prefix(model))


def quickest_file(model: StoredModel) -> str:
    """The name in the storage of the file from which to load the model."""
    return model.snapshot if model.is_large and not is_missing(model) else model.prepared


def make(model: StoredModel, read: Read) -> StoredModel:
    """The model as ready, or as failed if its first reading finds a fault, or unchanged if the reading was stopped.

    If several processes read it at once, all go on with the first result.
    """
    unchanged = StoredModel.objects.filter(id=model.id, snapshot=model.snapshot)
    folder, name = f"{_prefix(model)}{uuid.uuid4().hex}", f"model{service.SNAPSHOT_SUFFIX}"
    with storage.local_file(model.prepared) as path, TemporaryDirectory(prefix="incumbent-") as scratch:
        try:
            description = read(path, Path(scratch, name))
        except service.InputError as error:
            pending = unchanged.filter(state=StoredModel.State.PENDING)
            if not pending.update(state=StoredModel.State.FAILED, error=storage.storable(str(error))):
                raise
            return StoredModel.objects.get(id=model.id)
        if description is None:
            return model
        storage.save_folder(Path(scratch), folder)
    if not unchanged.update(
        state=StoredModel.State.READY,
        snapshot=f"{folder}/{name}",
        sense=description.sense,
        variable_count=description.variables,
        constraint_count=description.constraints,
    ):
        storage.delete_folder(folder)
    elif model.snapshot:
        storage.delete_folder(str(PurePosixPath(model.snapshot).parent))
    return StoredModel.objects.get(id=model.id)


def _prefix(model: StoredModel) -> str:
    return f"{model.folder}/snapshots/{service.fingerprint()}-"
