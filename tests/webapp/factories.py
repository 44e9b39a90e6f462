"""Rows for the tests of the queue that need no process."""

from webapp.runs.models import Job, Run, StoredModel


def queued_run(sense="min", *, owner=None, workers=1, **fields):
    model = StoredModel.objects.create(name="model", sense=sense, state="ready", owner=owner)
    run = Run.objects.create(model=model, name="run", pipeline="auto", time_limit=10, workers=workers, **fields)
    Job.objects.bulk_create(Job(model=model, run=run, number=number) for number in range(workers))
    return run
