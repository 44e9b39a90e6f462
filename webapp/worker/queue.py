"""The Celery app, and the messages that wake a worker. A message carries only an id; the rest is in the database."""

from uuid import UUID

from celery import Celery
from django.conf import settings
from kombu.transport import sqlalchemy

SOLVE = "incumbent.solve"
PREPARE = "incumbent.prepare"

# As a transport option, this would be handed to SQLAlchemy, which rejects it.
sqlalchemy.Transport.polling_interval = 0.1

app = Celery("incumbent", broker=settings.BROKER_URL)
app.conf.update(
    task_default_queue="incumbent",
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
)


def declare_queue() -> None:
    """Call this before starting several processes: on SQLite, their simultaneous first use of the queue fails."""
    with app.connection_for_write() as connection:
        app.amqp.queues[app.conf.task_default_queue].bind(connection.default_channel).declare()


def request_solve(run_id: UUID) -> None:
    app.send_task(SOLVE, [str(run_id)])


def request_prepare(model_id: UUID) -> None:
    app.send_task(PREPARE, [str(model_id)])
