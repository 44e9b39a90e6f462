"""Real PostgreSQL and Redis servers and an S3 stand-in (moto), on loopback ports and in folders of their own."""

import itertools
import logging
import os
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psycopg
import pytest
import redis

from tests.live_app import PATIENCE, eventually, isolated

_DEBIAN_FOLDERS = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
_SEARCH_PATH = os.pathsep.join([*_DEBIAN_FOLDERS, os.environ["PATH"]])


def missing():
    absent = [name for name in ("initdb", "postgres", "redis-server") if not _program(name)]
    return f"PostgreSQL and Redis are needed, but {absent[0]} is not installed" if absent else None


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    """`crash` is the signal that ends it without any tidying up."""

    def __init__(self, command, answers, crash, **options):
        self._command, self._answers, self._crash, self._options = command, answers, crash, options

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(self._command, env=isolated({}), **quiet, **self._options)
        eventually(lambda: self._process.poll() is not None or self._is_up())
        assert self._process.poll() is None, f"{self._command[0]} did not start"

    def stop(self):
        self._process.send_signal(self._crash)
        self._process.wait(PATIENCE)

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def _is_up(self):
        try:
            return bool(self._answers())
        except (psycopg.OperationalError, redis.ConnectionError):
            return False


class Backends:
    def __init__(self, stack):
        self._numbers = itertools.count()
        self._postgres_url = f"postgresql://incumbent@127.0.0.1:{(port := free_port())}"
        self.postgres = self._postgres(stack, port)
        self._redis_url = f"redis://127.0.0.1:{(port := free_port())}"
        self.redis = self._redis(stack, port)
        for server in (self.postgres, self.redis):
            server.start()
            stack.callback(server.stop)
        self._s3_url = _s3(stack)

    def environment(self):
        """The variables for a new, empty database, queue and bucket."""
        number = next(self._numbers)
        self.sql(f"CREATE DATABASE app{number}")
        httpx.put(f"{self._s3_url}/app{number}", timeout=PATIENCE, trust_env=False).raise_for_status()
        return {
            "INCUMBENT_DATABASE_URL": f"{self._postgres_url}/app{number}",
            "INCUMBENT_BROKER_URL": f"{self._redis_url}/{number}",
            "INCUMBENT_FILES": f"s3://app{number}/incumbent",
            "INCUMBENT_S3_ENDPOINT": self._s3_url,
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def sql(self, statement):
        with psycopg.connect(f"{self._postgres_url}/postgres", autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchone()[0] if cursor.description else None

    def connections(self):
        return self.sql("SELECT count(*) FROM pg_stat_activity WHERE datname LIKE 'app%'")

    def _postgres(self, stack, port):
        folder = stack.enter_context(TemporaryDirectory(prefix="postgres-"))
        # PostgreSQL refuses to run as root.
        options = {"cwd": folder} | ({"user": "nobody"} if os.geteuid() == 0 else {})
        if "user" in options:
            shutil.chown(folder, options["user"])
        create = [_program("initdb"), "--no-sync", "--auth=trust", "--username=incumbent", "--encoding=UTF8", folder]
        subprocess.run([*create, "--locale=C"], check=True, stdout=subprocess.DEVNULL, env=isolated({}), **options)
        command = [_program("postgres"), "-D", folder, "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"]
        return Server(command, lambda: self.sql("SELECT 1"), signal.SIGQUIT, **options)

    def _redis(self, stack, port):
        folder = stack.enter_context(TemporaryDirectory(prefix="redis-"))
        command = [_program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        return Server(command, stack.enter_context(redis.from_url(self._redis_url)).ping, signal.SIGKILL, cwd=folder)


@contextmanager
def started():
    with ExitStack() as stack:
        yield Backends(stack)


def _s3(stack):
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    stack.callback(server.stop)
    return f"http://127.0.0.1:{server.get_host_and_port()[1]}"


def _program(name):
    return shutil.which(name, path=_SEARCH_PATH)
