"""The queue in the data folder: Kombu's SQLAlchemy transport on an SQLite file."""

import sqlite3
from contextlib import closing, suppress
from queue import Empty
from typing import Any

from django.conf import settings
from kombu.transport import TRANSPORT_ALIASES, sqlalchemy

URL = "embedded+sqlite:///embedded"
"""The file is not named here, where Celery and SQLAlchemy would each give a meaning to %, ? or ;."""


def connect() -> sqlite3.Connection:
    return sqlite3.connect(settings.EMBEDDED_BROKER, check_same_thread=False)


def forget_delivered() -> None:
    """Kombu only marks a message that it has delivered."""
    with suppress(sqlite3.OperationalError), closing(connect()) as file, file:
        file.execute("DELETE FROM kombu_message WHERE NOT visible")


class _Channel(sqlalchemy.Channel):  # type: ignore[misc]
    def _get(self, queue: str) -> Any:
        """Kombu's own look at an empty queue takes a write lock and milliseconds, and an idle worker does only that."""
        with suppress(sqlite3.OperationalError), closing(connect()) as file:
            if not file.execute("SELECT 1 FROM kombu_message WHERE visible LIMIT 1").fetchall():
                raise Empty
        return super()._get(queue)


class Transport(sqlalchemy.Transport):  # type: ignore[misc]
    Channel = _Channel
    # As a transport option, this would be handed to SQLAlchemy, which rejects it.
    polling_interval = 0.1


TRANSPORT_ALIASES["embedded"] = f"{__name__}:Transport"
