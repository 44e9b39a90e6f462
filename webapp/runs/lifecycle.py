"""Creating, stopping and deleting models and runs. Objects are created only here."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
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
from webapp.runs import continuation, event_store, file_names, preparation, scripts, solutions, storage
from webapp.runs.models import NAME_LENGTH, Job, Run, SavedPipeline, StoredModel
from webapp.worker import broker

READ_AT_ONCE = 500_000
"""An .nl upload up to this many bytes is read during the request, so that a fault in it is the request's answer."""

_NL_SUFFIXES = {".nl", ".row", ".col"}


def create_model(
    request: HttpRequest,
    files: Sequence["File[Any]"],
    *,
    name: str = "",
    selection: dict[str, str],
    paths: Sequence[str] = (),
    arguments: Sequence[str] = (),
    parameters: Mapping[str, float] | None = None,
    bounds: Mapping[str, Sequence[float | None]] | None = None,
) -> StoredModel:
    """`paths` are the files' places within a folder. Without them the files lie side by side."""
    names = file_names.of_upload(files, paths)
    overrides: dict[str, Any] = {"arguments": [*arguments], "parameters": parameters or {}, "bounds": bounds or {}}
    service.Invocation(**overrides)
    size = sum(file.size for file in files)
    model = StoredModel(
        owner=access.owner(request),
        name=name or file_names.model_name(names),
        files=names,
        size=size,
        selection=selection,
        is_script=scripts.is_script(names),
        **overrides,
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


def derive_model(
    request: HttpRequest,
    base: StoredModel,
    files: Sequence["File[Any]"],
    *,
    parameters: Mapping[str, float],
    bounds: Mapping[str, Sequence[float | None]],
) -> StoredModel:
    """Another model that is asked for as `base` was. The names of its files may have folders."""
    paths = [file.name or "" for file in files]
    asked = {"name": base.name, "selection": dict(base.selection), "arguments": base.arguments}
    return create_model(request, files, paths=paths, parameters=parameters, bounds=bounds, **asked)


def answer_question(model: StoredModel, choice: str) -> None:
    """Records which of a script's models or objectives is meant, and has the model read again."""
    if model.question is None:
        raise service.InputError("this model needs no choice")
    with transaction.atomic():
        _select(model, model.question, choice)
        broker.request_prepare(model.id)


def answer_run(request: HttpRequest, run_id: uuid.UUID, choice: str) -> None:
    """The same for the question at which a run has stopped. That run is queued again."""
    with event_store.locked(run_id) as run:
        if run is None or run.question is None:
            raise service.InputError("this run needs no choice")
        limits.enforce(request, runs=[run])
        _select(run.model, run.question, choice)
        run.question, run.ended, run.stop_requested = None, None, False
        event_store.change_state(run, Run.State.QUEUED)
        _queue(run)


def create_run(
    request: HttpRequest,
    model: StoredModel,
    options: service.Options,
    *,
    name: str = "",
    start: "File[Any] | None" = None,
    script: Mapping[str, Any] | None = None,
) -> Run:
    """`script` is like a run's, and may leave out what is to have its default."""
    is_script = scripts.is_script(model.files) if model.is_script is None else model.is_script
    script = scripts.with_defaults(request, options, script)
    return _create(request, model, options, start, name=name, script=None if is_script is False else script)


def repeat_run(request: HttpRequest, run: Run, options: service.Options, script: Mapping[str, Any]) -> Run:
    if not run.start:
        return create_run(request, run.model, options, script=script)
    with default_storage.open(run.start) as start:
        return create_run(request, run.model, options, start=start, script=script)


def continue_run(
    request: HttpRequest, run: Run, options: service.Options, script: Mapping[str, Any], incumbent: int | None
) -> Run:
    """A script runs again, and each of its solves goes on from the earlier one."""
    if not run.incumbent_count:
        raise service.InputError("this run has no solution to continue from")
    whole, solved = run.whole, run.solved
    start = ContentFile(solutions.file_content(solved, "json", incumbent).encode(), name="solution.json")
    fields: dict[str, Any] = {"parent": whole, "resumes": {"solve": solved.number, "incumbent": incumbent}}
    fields["script"] = scripts.with_defaults(request, options, script) if whole.is_script else None
    return _create(request, whole.model, options, start, **fields)


def stop_run(run_id: uuid.UUID) -> None:
    """Stopping a solve leaves its script to go on."""
    with event_store.locked(run_id, state__in=Run.ACTIVE) as run:
        if run is not None:
            for solve in event_store.active_solves(run):
                _stop(solve)
            _stop(run)


def extend_run(request: HttpRequest, run_id: uuid.UUID, seconds: float) -> None:
    """Of a script, it extends the solve that is under way and the later ones, within the total time."""
    with event_store.locked(run_id, state__in=Run.ACTIVE, stop_requested=False) as run:
        if run is None:
            raise service.InputError("this run has ended: continue it instead")
        for solve in event_store.active_solves(run):
            _extend(request, solve, seconds)
        _extend(request, run, seconds)


def delete_run(run: Run) -> None:
    """A worker that is solving the run notices that it is gone, and stops."""
    if run.part_of_id:
        raise service.InputError("a solve is deleted only with the run of its script")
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


def _create(
    request: HttpRequest,
    model: StoredModel,
    options: service.Options,
    start: "File[Any] | None",
    *,
    name: str = "",
    **fields: Any,
) -> Run:
    service.validate(options)
    # The run's page will need it.
    service.start_reader()
    # A model of a script's later solve cannot be read without the solves before it.
    needs_solves = fields["script"] and "model" in model.selection and not model.question
    if model.state == StoredModel.State.FAILED and not needs_solves:
        raise service.InputError(model.error)
    name = name or f"{model.name} · {options.pipeline}"[:NAME_LENGTH]
    run = Run(model=model, name=name, **Run.fields_for(options), **fields)
    with _deleted_on_failure(run.folder):
        if start is not None:
            run.start = default_storage.save(f"{run.folder}/{file_names.of(start)}", start)
            run.size = start.size
            _check_start(run)
        with transaction.atomic():
            limits.enforce(request, size=run.size, runs=[run])
            run.save()
            if run.parent and run.resumes and not run.is_script:
                continuation.take_over(run, run.parent, run.resumes["incumbent"])
                run.save()
                limits.enforce(request)
            _queue(run)
    return run


def _queue(run: Run) -> None:
    """A script has one job. Its solves have the workers."""
    count = 1 if run.is_script else run.options.least_workers
    Job.objects.bulk_create(Job(model=run.model, run=run, number=number) for number in range(count))
    transaction.on_commit(partial(broker.wake, count))


def _select(model: StoredModel, question: Mapping[str, Any], choice: str) -> None:
    kind, choices = question["kind"], question["choices"]
    if choice not in choices:
        raise service.InputError(f"choose one of {', '.join(choices)}, not {choice!r}")
    if model.question is None and (settled := model.selection.get(kind)) in choices and settled != choice:
        raise service.InputError(f"{settled} has been chosen since: upload the files again for another {kind}")
    model.selection[kind] = choice
    if model.state == StoredModel.State.FAILED:
        model.state, model.error, model.question = StoredModel.State.PENDING, "", None
    model.save(update_fields=["selection", "state", "error", "question"])


def _stop(run: Run) -> None:
    """Before its search has begun a run has nothing to hand in, so it need not wait for a worker that is busy."""
    run.stop_requested = True
    if run.state == Run.State.QUEUED or not (run.is_script or run.has_begun_searching()):
        run.seconds = run.seconds_at_heartbeat()
        event_store.change_state(run, Run.State.STOPPED)


def _extend(request: HttpRequest, run: Run, seconds: float) -> None:
    if not run.is_script and (run.closing or run.seconds_at_heartbeat() >= run.deadline):
        raise service.InputError("its search has ended: continue it instead")
    if (whole := run.part_of) and whole.script:
        used = whole.jobs.values_list("seconds", flat=True).first() or 0.0
        spare = whole.script["total_time"] - used - (run.deadline - run.seconds_at_heartbeat())
        if seconds > spare:
            raise service.InputError(f"the script's total time leaves room for {max(spare, 0):.0f} s more")
    run.time_limit += seconds
    limits.require_effort(request, run)
    if not run.is_script:
        message = f"The time limit is extended to {run.time_limit:g} s."
        event_store.record(run, [service.Log(seconds=run.seconds, message=message)])


def _lock(runs: QuerySet[Run]) -> None:
    """Keeps workers from adding events to runs whose events are being deleted."""
    list(runs.select_for_update().values_list("id"))


def _check_start(run: Run) -> None:
    """The worker makes the same check, for a model that is large or not ready yet."""
    if run.model.state == StoredModel.State.READY and not (run.model.is_large or run.parent):
        with storage.local_file(run.start) as path:
            service.read_solution(path, solutions.problem_of(run.model), partial=True)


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
