"""Turns a model's uploaded files into the .nl file that all its runs solve."""

import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers import service
from webapp.runs import storage
from webapp.runs.models import StoredModel

Prepare = Callable[..., service.Prepared]
"""`service.prepare`, with the caller's decision on scripts."""


def ensure_prepared(model: StoredModel, prepare: Prepare, should_stop: Callable[[], bool]) -> StoredModel:
    """The model as ready or failed, or still pending if its script was stopped.

    If several workers prepare it at once, all go on with the first result.
    """
    if model.state != StoredModel.State.PENDING:
        return model
    folder = f"{model.folder}/prepared/{uuid.uuid4().hex}"
    try:
        outcome = prepare_into(folder, model, partial(prepare, should_stop=should_stop))
    except service.ChoiceNeeded as error:
        question = {"kind": error.kind, "choices": list(error.choices)}
        outcome = {"state": StoredModel.State.FAILED, "error": str(error), "question": question}
    except service.InputError as error:
        if should_stop():
            return model
        output = "\n".join(getattr(error, "__notes__", []))
        outcome = {"state": StoredModel.State.FAILED, "error": _storable(str(error)), "output": _storable(output)}
    if not StoredModel.objects.filter(id=model.id, state=StoredModel.State.PENDING).update(**outcome):
        storage.delete_folder(folder)
    return StoredModel.objects.get(id=model.id)


def prepare_into(folder: str, model: StoredModel, prepare: Prepare) -> dict[str, object]:
    """Stores the .nl file in the folder, and returns the fields that make the model ready."""
    with storage.local_folder(model.upload_folder) as uploads, TemporaryDirectory(prefix="incumbent-") as scratch:
        files = [uploads / name for name in model.files]
        prepared = prepare(files, Path(scratch), **model.selection)
        size = storage.save_folder(Path(scratch), folder)
        return {
            "state": StoredModel.State.READY,
            "prepared": f"{folder}/{prepared.path.relative_to(scratch).as_posix()}",
            "prepared_size": size,
            "output": _storable(prepared.output),
            "sense": prepared.sense,
        }


def _storable(text: str) -> str:
    """PostgreSQL's text cannot hold a null character."""
    return text.replace("\0", "")
