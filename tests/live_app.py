"""A real `incumbent serve`, with its worker, and a client that speaks to it as curl would."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

INCUMBENT = [sys.executable, "-m", "webapp"]
PATIENCE = 120
"""Seconds. Generous, because the first run on a machine compiles code and the machine may be busy."""

_empty_database = bytearray()
"""Only the first server on a new folder makes its tables. The others get a copy."""


def eventually(probe, patience=PATIENCE):
    """The first true value that the probe gives. It asks ever less often, since asking slows what is awaited."""
    began = time.monotonic()
    while not (value := probe()):
        waited = time.monotonic() - began
        assert waited < patience, "the condition never became true"
        time.sleep(min(0.1 + waited / 5, 0.4))
    return value


class App(httpx.Client):
    def __init__(self, address, process, data_dir, environment=None):
        super().__init__(base_url=address, timeout=PATIENCE, trust_env=False)
        self.address, self.process, self.data_dir, self.environment = address, process, data_dir, environment

    def json(self, path, **query):
        return self.get(f"/api{path}", params=query).raise_for_status().json()

    def upload(self, *files, route="/api/runs", start=None, **form):
        parts = [("files", (Path(file).name, Path(file).read_bytes())) for file in files]
        parts += [("start", start)] if start else []
        return self.post(route, files=parts or None, data=form)

    def start(self, *files, **form):
        """Queues a run, and gives its id."""
        response = self.upload(*files, **form)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def wait(self, id, condition):
        return eventually(lambda: condition(run := self.json(f"/runs/{id}")) and run)

    def ended(self, id):
        return self.wait(id, lambda run: run["state"] not in ("queued", "running"))

    def stop(self, id):
        self.post(f"/api/runs/{id}/stop").raise_for_status()
        return self.ended(id)

    def stop_all(self):
        for run in self.json("/runs", page_size=1000)["items"]:
            if run["state"] in ("queued", "running"):
                self.stop(run["id"])

    def metric(self, name):
        return float(re.search(rf"^incumbent_{re.escape(name)} (.+)$", self.get("/metrics").text, re.MULTILINE)[1])

    def events(self, id, **headers):
        """The stream's messages, as (id, name, data)."""
        with self.stream("GET", f"/api/runs/{id}/events", headers=headers) as response:
            message = {}
            for line in response.raise_for_status().iter_lines():
                field, _, value = line.partition(": ")
                message[field] = value
                if not line and "data" in message:
                    yield int(message["id"]), message["event"], json.loads(message.pop("data"))


def command(name, data_dir, *arguments):
    return [*INCUMBENT, name, f"--data-dir={data_dir}", *map(str, arguments)]


def isolated(environment):
    """No setting of the developer's may lead a test to a real database, bucket or proxy."""
    foreign = re.compile(r"INCUMBENT_|AWS_|PG|.*_proxy$", re.IGNORECASE)
    return {name: value for name, value in os.environ.items() if not foreign.match(name)} | (environment or {})


def run_incumbent(*arguments, environment=None):
    """Runs a command to its end."""
    line = [*INCUMBENT, *map(str, arguments)]
    return subprocess.run(line, env=isolated(environment), capture_output=True, text=True, timeout=PATIENCE)


def incumbent(name, data_dir, *arguments, environment=None):
    return run_incumbent(name, f"--data-dir={data_dir}", *arguments, environment=environment)


def manage(data_dir, *arguments, environment=None):
    done = incumbent("manage", data_dir, *arguments, environment=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _keep_tables(path):
    with closing(sqlite3.connect(path)) as made, closing(sqlite3.connect(":memory:")) as copy:
        made.backup(copy)
        copy.executescript("DELETE FROM runs_worker")
        _empty_database[:] = copy.serialize()


@contextmanager
def serving(data_dir, *arguments, port=0, environment=None, **options):
    database = Path(data_dir, "incumbent.sqlite3")
    is_new = not (database.exists() or "INCUMBENT_DATABASE_URL" in (environment or {}))
    if is_new and _empty_database:
        database.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        database.write_bytes(_empty_database)
    line = command("serve", data_dir, "--no-browser", f"--port={port}", *arguments)
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=isolated(environment), **options) as process:
        try:
            announcement = re.search(r"http://[^/]+", process.stdout.readline())
            assert announcement, "the server did not start"
            if is_new and not _empty_database:
                _keep_tables(database)
            with App(announcement[0], process, Path(data_dir), environment) as app:
                yield app
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)


@contextmanager
def working(data_dir, *arguments, environment=None):
    with subprocess.Popen(command("worker", data_dir, *arguments), env=isolated(environment)) as process:
        try:
            yield process
        finally:
            process.kill()
