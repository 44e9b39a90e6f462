"""What a script prints, shows and writes. Those functions that change it expect the script's run to be locked."""

import uuid
from functools import partial

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from solvers import service
from webapp.runs import storage
from webapp.runs.models import Output, Run

_SHORTENED_LENGTH = 2**16


def add_printed(run: Run, text: str) -> None:
    run.printed.create(text=storage.storable(text))
    run.size += len(text.encode())
    run.revision += 1


def shortened_printout(run: Run) -> str:
    """The beginning and the end."""
    text, half = "".join(run.printed.order_by("id").values_list("text", flat=True)), _SHORTENED_LENGTH // 2
    if len(text) <= _SHORTENED_LENGTH:
        return text
    return f"{text[:half]}\n[{len(text) - 2 * half:,} characters left out]\n{text[-half:]}"


def store_file(run: Run, output: service.Output) -> Output:
    """Needs no lock. The row is saved by `add`."""
    with output.path.open("rb") as content:
        stored = default_storage.save(f"{run.folder}/outputs/{uuid.uuid4().hex}", File(content))
    return Output(name=output.name, kind=output.kind, size=output.path.stat().st_size, stored=stored)


def add(run: Run, output: Output) -> None:
    """It takes the place of one with the same name."""
    if replaced := run.outputs.filter(name=output.name).first():
        output.pk = replaced.pk
        _release(run, replaced)
    output.run = run
    output.save()
    run.size += output.size
    run.revision += 1


def clear(run: Run) -> None:
    """Before the script starts again."""
    run.size -= sum(len(text.encode()) for text in run.printed.values_list("text", flat=True))
    for output in run.outputs.all():
        _release(run, output)
    run.printed.all().delete()
    run.outputs.all().delete()
    run.revision += 1


def _release(run: Run, output: Output) -> None:
    run.size -= output.size
    transaction.on_commit(partial(default_storage.delete, output.stored))
