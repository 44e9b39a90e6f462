"""`incumbent worker`: a Celery worker whose threads each supervise one solver process."""

import logging
from uuid import UUID

from celery import signals
from django.db import connections

from solvers import service
from webapp.runs import preparation
from webapp.runs.models import Run, StoredModel
from webapp.worker import queue
from webapp.worker.runner import Runner


def work(slots: int) -> None:
    supervisor = service.Supervisor()
    runner = Runner(supervisor)

    @queue.app.task(name=queue.SOLVE)
    def solve(run_id: str) -> None:
        runner.solve(UUID(run_id))

    @queue.app.task(name=queue.PREPARE)
    def prepare(model_id: str) -> None:
        for model in StoredModel.objects.filter(id=model_id):
            preparation.ensure_prepared(model, runner.shutting_down.is_set)

    signals.task_postrun.connect(lambda **_: connections.close_all(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: runner.shutting_down.set(), weak=False)
    try:
        _request_waiting_work()
        queue.app.Worker(pool_cls="threads", concurrency=slots, quiet=True, loglevel=logging.WARNING).start()
    finally:
        supervisor.close()


def _request_waiting_work() -> None:
    """A worker that stopped may have taken messages with it. Sending one twice does no harm."""
    for run in Run.objects.filter(state=Run.State.QUEUED).order_by("created"):
        queue.request_solve(run.id)
    for model in StoredModel.objects.filter(state=StoredModel.State.PENDING):
        queue.request_prepare(model.id)
