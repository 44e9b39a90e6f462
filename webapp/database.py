"""Keeps the number of database connections independent of the number of open streams, and names an outage."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from asgiref.sync import sync_to_async
from django.core.management import call_command
from django.db import Error, InterfaceError, InternalError, OperationalError, connection

OUTAGE = (OperationalError, InterfaceError, InternalError)
"""What is raised while the database is unreachable, restarting or on a full disk."""

_RETRY_INTERVAL = 1.0
_MIGRATION_LOCK = int.from_bytes(b"migrate")

T = TypeVar("T")

# By default each request has its own thread, and so each open stream would hold a connection.
_executor = ThreadPoolExecutor(max_workers=4, thread_name_prefix="stream")


def release() -> None:
    """Gives up this thread's connection. The next query gets a working one."""
    connection.close()


def return_to_pool() -> None:
    if "pool" in connection.settings_dict["OPTIONS"]:
        release()


async def query(function: Callable[[], T]) -> T:
    """Calls a function that uses the database, on one of a few shared connections."""

    def call() -> T:
        try:
            return function()
        except Error:
            release()
            raise
        finally:
            return_to_pool()

    return await sync_to_async(call, thread_sensitive=False, executor=_executor)()


async def query_with_retry(function: Callable[[], T]) -> T:
    """The same, but it waits for an outage to end."""
    while True:
        try:
            return await query(function)
        except OUTAGE:
            await asyncio.sleep(_RETRY_INTERVAL)


def migrate() -> None:
    """Web servers that start together take turns."""
    shared = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        if shared:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        call_command("migrate", verbosity=0)
        if shared:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])
    release()
