"""Turns a model's uploaded files into the .nl file that all its runs solve."""

import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers import service
from webapp.runs import storage
from webapp.runs.models import StoredModel
from webapp.runs.storage import storable

Prepare = Callable[..., service.Prepared]
"""`service.prepare`, with the caller's decision on scripts."""


def ensure_prepared(model: StoredModel, prepare: Prepare, should_stop: Callable[[], bool]) -> StoredModel:
    """The model as ready or failed, or still pending if its script was stopped or it is large.

    If several workers prepare it at once, all go on with the first result.
    """
    if model.state != StoredModel.State.PENDING or model.prepared:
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
        outcome = {"state": StoredModel.State.FAILED, "error": storable(str(error)), "output": storable(output)}
    if not StoredModel.objects.filter(id=model.id, state=StoredModel.State.PENDING, prepared="").update(**outcome):
        storage.delete_folder(folder)
    return StoredModel.objects.get(id=model.id)


def prepare_into(folder: str, model: StoredModel, prepare: Prepare) -> dict[str, object]:
    """Stores the .nl file in the folder, and returns the model's fields. A large one has yet to be read."""
    with storage.local_folder(model.upload_folder) as uploads, TemporaryDirectory(prefix="incumbent-") as scratch:
        files = [uploads / name for name in model.files]
        prepared = prepare(files, Path(scratch), **model.selection)
        size = storage.save_folder(Path(scratch), folder)
        fields: dict[str, object] = {
            "prepared": f"{folder}/{prepared.path.relative_to(scratch).as_posix()}",
            "prepared_size": size,
            "output": storable(prepared.output),
        }
        if size > service.LARGE_MODEL_BYTES:
            variables, constraints = prepared.sizes
            return fields | {"variable_count": variables, "constraint_count": constraints}
        return fields | {"state": StoredModel.State.READY, "sense": prepared.sense}
