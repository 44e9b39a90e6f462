"""Creating, stopping and deleting models and runs. Objects are created only here."""

import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest

from solvers import service
from webapp import database
from webapp.accounts import access, limits
from webapp.runs import event_store, preparation, solutions, storage
from webapp.runs.models import NAME_LENGTH, Job, Run, SavedPipeline, StoredModel
from webapp.worker import broker

READ_AT_ONCE = 500_000
"""An .nl upload up to this many bytes is read during the request, so that a fault in it is the request's answer."""

_NL_SUFFIXES = {".nl", ".row", ".col"}


def create_model(
    request: HttpRequest, files: Sequence["File[Any]"], *, name: str = "", selection: dict[str, str]
) -> StoredModel:
    names = [_file_name(file) for file in files]
    if not names:
        raise service.InputError("no model was given: send an .nl file or a Pyomo script")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise service.InputError("two files have this name", file=repeated[0])
    size = sum(file.size for file in files)
    model = StoredModel(
        owner=access.owner(request), name=name or _model_name(names), files=names, size=size, selection=selection
    )
    with _deleted_on_failure(model.folder):
        for file_name, file in zip(names, files, strict=True):
            default_storage.save(f"{model.upload_folder}/{file_name}", file)
        if size <= READ_AT_ONCE and {PurePosixPath(name).suffix for name in names} <= _NL_SUFFIXES:
            read = partial(service.prepare, scripts=False)
            for field, value in preparation.prepare_into(f"{model.folder}/prepared", model, read).items():
                setattr(model, field, value)
        with transaction.atomic():
            limits.enforce(request, size=model.size + model.prepared_size)
            model.save()
    return model


def answer_question(model: StoredModel, choice: str) -> None:
    """Records which of a script's models or objectives is meant, and has the script run again."""
    if model.question is None:
        raise service.InputError("this model needs no choice")
    if choice not in model.question["choices"]:
        raise service.InputError(f"choose one of {', '.join(model.question['choices'])}, not {choice!r}")
    model.selection[model.question["kind"]] = choice
    model.state, model.error, model.question = StoredModel.State.PENDING, "", None
    with transaction.atomic():
        model.save(update_fields=["selection", "state", "error", "question"])
        broker.request_prepare(model.id)


def create_run(
    request: HttpRequest,
    model: StoredModel,
    options: service.Options,
    *,
    name: str = "",
    start: "File[Any] | None" = None,
    parent: Run | None = None,
) -> Run:
    service.validate(options)
    if model.state == StoredModel.State.FAILED:
        raise service.InputError(model.error)
    name = name or f"{model.name} · {options.pipeline}"[:NAME_LENGTH]
    run = Run(model=model, name=name, parent=parent, **Run.fields_for(options))
    with _deleted_on_failure(run.folder):
        if start is not None:
            run.start = default_storage.save(f"{run.folder}/{_file_name(start)}", start)
            run.size = start.size
            _check_start(run)
        with transaction.atomic():
            limits.enforce(request, size=run.size, runs=[options])
            run.save()
            Job.objects.bulk_create(Job(model=model, run=run, number=number) for number in range(run.workers))
    transaction.on_commit(partial(broker.wake, run.workers))
    return run


def repeat_run(request: HttpRequest, run: Run, options: service.Options) -> Run:
    if not run.start:
        return create_run(request, run.model, options)
    with default_storage.open(run.start) as start:
        return create_run(request, run.model, options, start=start)


def continue_run(request: HttpRequest, run: Run, options: service.Options, incumbent: int | None) -> Run:
    if not run.incumbent_count:
        raise service.InputError("this run has no solution to continue from")
    start = ContentFile(solutions.file_content(run, "json", incumbent).encode(), name="solution.json")
    return create_run(request, run.model, options, start=start, parent=run)


def stop_run(run_id: uuid.UUID) -> None:
    """Before its search has begun a run has nothing to hand in, so it need not wait for a worker that is busy."""
    with event_store.locked(run_id, state__in=Run.ACTIVE) as run:
        if run is not None:
            run.stop_requested = True
            if run.state == Run.State.QUEUED or not run.has_begun_searching():
                run.seconds = run.seconds_at_heartbeat()
                event_store.change_state(run, Run.State.STOPPED)


def delete_run(run: Run) -> None:
    """A worker that is solving the run notices that it is gone, and stops."""
    folder = run.folder
    with transaction.atomic():
        _lock(Run.objects.filter(id=run.id))
        run.delete()
    storage.delete_folder(folder)


def delete_model(model: StoredModel) -> None:
    folder = model.folder
    with transaction.atomic():
        _lock(model.runs.all())
        model.delete()
    storage.delete_folder(folder)


def save_pipeline(request: HttpRequest, name: str, options: service.Options) -> SavedPipeline:
    service.validate(options)
    owner = access.owner(request)
    return SavedPipeline.objects.create(owner=owner, name=name, pipeline=options.pipeline, settings=options.settings)


def _lock(runs: QuerySet[Run]) -> None:
    """Keeps workers from adding events to runs whose events are being deleted."""
    list(runs.select_for_update().values_list("id"))


def _check_start(run: Run) -> None:
    """The worker makes the same check, for a model that is large or not ready yet."""
    if run.model.state == StoredModel.State.READY and not run.model.is_large:
        with storage.local_file(run.start) as path:
            service.read_solution(path, solutions.problem_of(run.model), partial=True)


def _file_name(file: "File[Any]") -> str:
    name = PurePosixPath(file.name or "").name
    if not name or len(name.encode()) > NAME_LENGTH or re.search(r"[\x00-\x1f\\]", name):
        raise service.InputError(f"{name[:60]!r} cannot be the name of a file")
    return name


def _model_name(names: list[str]) -> str:
    main = next((name for name in names if name.endswith((".nl", ".py"))), names[0])
    return PurePosixPath(main).stem


@contextmanager
def _deleted_on_failure(folder: str) -> Iterator[None]:
    try:
        yield
    except database.OUTAGE:
        # The commit may have succeeded although its answer was lost. If not, `prune` deletes the files.
        raise
    except BaseException:
        storage.delete_folder(folder)
        raise
