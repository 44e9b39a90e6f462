"""How a worker shows that it is alive: on each job that it holds, and in the table of workers."""

from datetime import timedelta

from django.db.models.functions import Now

from webapp import database
from webapp.runs.models import Worker
from webapp.worker.executor import Executor


def renew_leases(executor: Executor) -> None:
    for lease in executor.leases.copy():
        lease.renew()


def register(executor: Executor, slots: int) -> None:
    about = {"slots": slots, "confinement_works": executor.scripts.confinement_works, "seen": Now()}
    Worker.objects.update_or_create(name=executor.name, defaults=about)
    Worker.objects.filter(seen__lt=Now() - timedelta(hours=1)).delete()
    database.release()


def deregister(executor: Executor) -> None:
    Worker.objects.filter(name=executor.name).delete()
