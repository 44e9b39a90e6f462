"""The Celery app, and the one message that wakes a worker.

The message says nothing. What there is to do is in the database, so one that is lost or doubled does no harm.
"""

import logging
import os
from uuid import UUID

from celery import Celery
from django.conf import settings
from django.db import transaction
from kombu.exceptions import KombuError
from sqlalchemy.exc import SQLAlchemyError

from webapp.runs.models import Job
from webapp.worker import embedded_queue

WORK = "incumbent.work"

_REDIS_OPTIONS = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 5, "socket_keepalive": True}
_FAILURES = (KombuError, SQLAlchemyError, OSError)

logger = logging.getLogger(__name__)

# Celery prefers these to any setting, and on a machine that has them they belong to another application.
for _name in [name for name in os.environ if name.startswith("CELERY_")]:
    del os.environ[_name]

# The fixup for Django would import every view into the worker, and put the working folder first on Python's path.
app = Celery("incumbent", broker=settings.BROKER_URL or embedded_queue.URL, fixups=[])
app.conf.update(
    task_default_queue="incumbent",
    task_ignore_result=True,
    task_publish_retry=False,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options=_REDIS_OPTIONS if settings.BROKER_URL else {"creator": embedded_queue.connect},
)


def declare_queue() -> bool:
    """False if the broker is down. On SQLite, a simultaneous first use of the queue fails, so call this before."""
    with app.connection_for_write() as connection:
        try:
            app.amqp.queues[app.conf.task_default_queue].bind(connection.default_channel).declare()
        except (*_FAILURES, *connection.connection_errors):
            return False
    return True


def wake(slots: int = 1) -> None:
    """If the broker is down, the workers' recovery sends the message once it is back."""
    try:
        for _ in range(slots):
            app.send_task(WORK)
    except _FAILURES as error:
        logger.warning("The broker took no message: %s", error)


def request_prepare(model_id: UUID) -> None:
    Job.objects.get_or_create(model_id=model_id, run=None)
    transaction.on_commit(wake)
