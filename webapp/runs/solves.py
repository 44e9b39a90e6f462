"""The solves of a script's run. Those functions that change them expect the script's run to be locked."""

import uuid
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from types import SimpleNamespace
from typing import Any

from django.db import transaction

from solvers import service
from webapp.runs import continuation, event_store, history, storage
from webapp.runs.models import Run, StoredModel


def store_model(run: Run, call: service.SolveCall) -> StoredModel:
    """Stores the files. The row is saved with its solve. A large model has yet to be read."""
    id = uuid.uuid4()
    location = f"{run.folder}/solves/{id}"
    model = StoredModel(
        id=id,
        owner_id=run.model.owner_id,
        name=run.model.name,
        made_by=run,
        location=location,
        prepared=f"{location}/prepared/{call.path.name}",
        prepared_size=storage.save_folder(call.path.parent, f"{location}/prepared"),
        is_script=False,
    )
    if model.is_large or call.sense is None:
        model.variable_count, model.constraint_count = call.variables, call.constraints
    else:
        model.state, model.sense = StoredModel.State.READY, call.sense
    return model


def add(run: Run, call: service.SolveCall, model: StoredModel, *, start: str) -> Run:
    """The caller saves it."""
    model.save(force_insert=True)
    about = {name: value for name, value in asdict(call).items() if name != "path"} | {"place": call.place}
    options = Run.fields_for(service.options_for(call, run.options))
    solve = Run(model=model, name=run.name, part_of=run, number=call.number, call=about, start=start, **options)
    solve.save(force_insert=True)
    run.solve_count = call.number
    if outranks_the_main_solve(run, call):
        event_store.change_main(run, solve)
    if earlier := _continued(run, call):
        chosen = run.resumes["incumbent"] if run.resumes and run.resumes["solve"] == call.number else None
        continuation.take_over(solve, earlier, chosen)
    return solve


def outranks_the_main_solve(run: Run, call: service.SolveCall) -> bool:
    main = run.solves.filter(id=run.main_id).values_list("call", flat=True) if run.main_id else ()
    return _main_number(run, [*main, vars(call)]) == call.number


def make_main(run: Run, number: int | None) -> None:
    solve = run.solves.filter(number=number).first() if number else None
    if run.main_id != (solve.id if solve else None):
        event_store.change_main(run, solve, history.read(solve).events if solve else ())


def discard(run: Run, *, after: int) -> None:
    """Deletes the later solves, which answer nothing that the script asks now."""
    if run.solve_count <= after:
        return
    make_main(run, _main_number(run, run.solves.filter(number__lte=after).values_list("call", flat=True)))
    models = StoredModel.objects.filter(made_by=run, runs__number__gt=after)
    for folder in models.values_list("location", flat=True):
        transaction.on_commit(partial(storage.delete_folder, folder))
    models.delete()
    run.solve_count = after
    run.revision += 1


def _main_number(run: Run, calls: Iterable[Any]) -> int | None:
    main = service.main_solve([SimpleNamespace(**call) for call in calls], run.model.selection.get("model"))
    return int(main.number) if main else None


def _continued(run: Run, call: service.SolveCall) -> Run | None:
    """Only the same model has the same solutions and bounds."""
    if run.parent_id is None:
        return None
    alike = {"number": call.number, "call__fingerprint": call.fingerprint}
    return Run.objects.filter(part_of=run.parent_id, **alike).first()
