"""Turns a model's uploaded files into its .nl file. A script's is that of its first solve, or of a run's main one."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from django.db.models import Q, QuerySet

from solvers import service
from webapp.runs import outputs, storage
from webapp.runs.models import Run, StoredModel
from webapp.runs.storage import storable

_COUNTS = ("variable_count", "constraint_count")

Prepare = Callable[..., service.Prepared]
"""`service.prepare`, with the caller's decision on scripts."""


class Uploads(NamedTuple):
    files: list[Path]
    root: Path


@contextmanager
def uploads_of(model: StoredModel) -> Iterator[Uploads]:
    with storage.local_folder(model.upload_folder) as root:
        yield Uploads([root / name for name in model.files], root)


def ensure_prepared(model: StoredModel, prepare: Prepare, should_stop: Callable[[], bool]) -> StoredModel:
    """The model as ready or failed, or still pending if its script was stopped or it is large.

    If several workers prepare it at once, all go on with the first result.
    """
    if model.state != StoredModel.State.PENDING or model.prepared:
        return model
    folder = f"{model.folder}/prepared/{uuid.uuid4().hex}"
    try:
        outcome = prepare_into(folder, model, partial(prepare, should_stop=should_stop))
    except service.InputError as error:
        if should_stop():
            return model
        outcome = _refusal(error)
    if not StoredModel.objects.filter(id=model.id, state=StoredModel.State.PENDING, prepared="").update(**outcome):
        storage.delete_folder(folder)
    return StoredModel.objects.get(id=model.id)


def prepare_into(folder: str, model: StoredModel, prepare: Prepare) -> dict[str, object]:
    """Stores the .nl file in the folder, and returns the model's fields. A large one has yet to be read."""
    with uploads_of(model) as uploads, TemporaryDirectory(prefix="incumbent-") as scratch:
        overrides = {"arguments": model.arguments, "parameters": model.parameters, "bounds": model.bounds}
        prepared = prepare(uploads.files, Path(scratch), root=uploads.root, **model.selection, **overrides)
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


def adopt_main_solve(run: Run) -> None:
    """The first run of a script that gets so far gives the upload a copy of its main solve's model."""
    upload = _unprepared_or_adopted(run).only("prepared").first()
    if upload is None or run.main_id is None:
        return
    solved = StoredModel.objects.filter(runs=run.main_id, state=StoredModel.State.READY).first()
    if solved is None or upload.prepared.startswith(folder := f"{_adopted(run)}{solved.id.hex}"):
        return
    with storage.local_file(solved.prepared) as path:
        storage.delete_folder(folder)
        storage.save_folder(path.parent, folder)
    same = {name: getattr(solved, name) for name in ("state", "prepared_size", "sense", *_COUNTS)}
    anew = {
        "error": "",
        "question": None,
        "snapshot": "",
        "inspection": None,
        "output": outputs.shortened_printout(run),
    }
    if not _unprepared_or_adopted(run).update(prepared=f"{folder}/{path.name}", **same, **anew):
        storage.delete_folder(folder)
    elif upload.prepared:
        storage.delete_folder(str(PurePosixPath(upload.prepared).parent))


def adopt_output(run: Run) -> None:
    remarks = "".join(f"Incumbent: {warning}\n" for warning in run.script_end["warnings"])
    adopted = StoredModel.objects.filter(id=run.model_id, prepared__startswith=_adopted(run))
    adopted.update(output=outputs.shortened_printout(run) + remarks)


def refuse(run: Run, error: service.InputError) -> None:
    """Marks the upload as failed, unless something other than this run of its script has made it ready."""
    _unprepared_or_adopted(run).update(prepared="", prepared_size=0, snapshot="", inspection=None, **_refusal(error))


def question_of(error: service.ChoiceNeeded) -> dict[str, object]:
    return {"kind": error.kind, "choices": list(error.choices)}


def _refusal(error: service.InputError) -> dict[str, object]:
    return {
        "state": StoredModel.State.FAILED,
        "error": storable(str(error)),
        "output": storable("\n".join(getattr(error, "__notes__", []))),
        "question": question_of(error) if isinstance(error, service.ChoiceNeeded) else None,
    }


def _adopted(run: Run) -> str:
    return f"{run.model.folder}/prepared/{run.id.hex}-"


def _unprepared_or_adopted(run: Run) -> QuerySet[StoredModel]:
    return StoredModel.objects.filter(Q(prepared="") | Q(prepared__startswith=_adopted(run)), id=run.model_id)
