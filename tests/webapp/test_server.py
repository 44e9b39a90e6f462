"""`incumbent serve` with its embedded database and queue: what it refuses, and what it survives."""

import errno
import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from celery import Celery

from tests import servers
from tests.live_app import eventually, incumbent, serving
from tests.webapp import processes
from tests.webapp.processes import assert_intact, await_end, await_progress, family, kill, solvers_of, under_way

pytestmark = pytest.mark.slow

KEY = "0123456789-abcdefghijklmnopqrstuvwxyz-ABCDEFGHIJKLMNOPQRSTUVWXYZ"


@pytest.mark.parametrize(
    ("argument", "environment", "cause"),
    [
        ("--host=0.0.0.0", {}, "needs accounts"),
        ("--slots=0", {"INCUMBENT_HOSTS": "solver.example.org"}, "needs accounts"),
        ("--slots=0", {"INCUMBENT_ACCOUNTS": "1"}, "INCUMBENT_SECRET_KEY"),
        ("--slots=0", {"INCUMBENT_ACCOUNTS": "1", "INCUMBENT_SECRET_KEY": "x" * 60}, "INCUMBENT_SECRET_KEY"),
        ("--unconfined-scripts", {"INCUMBENT_ACCOUNTS": "1", "INCUMBENT_SECRET_KEY": KEY}, "only for loopback"),
        ("--slots=0", {"INCUMBENT_UPLOAD_MB": "lots"}, "INCUMBENT_UPLOAD_MB must be a whole number"),
        ("--slots=0", {"INCUMBENT_DATABASE_URL": "mysql://127.0.0.1/app"}, "postgresql://"),
    ],
)
def test_an_unsafe_or_wrong_setup_does_not_start(tmp_path, argument, environment, cause):
    done = incumbent("serve", tmp_path, "--no-browser", "--port=0", argument, environment=environment)
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_solver_is_confined_and_is_replaced_when_it_is_killed(app, split_nl):
    id, seen = under_way(app, split_nl, workers=1)
    assert all("Seccomp:\t2" in Path(f"/proc/{each.pid}/status").read_text() for each in solvers_of(app.process))
    kill(solvers_of(app.process))
    eventually(lambda: any("Restarting" in warning for warning in processes.warnings(app, id)))
    await_progress(app, id)
    assert app.stop(id)["state"] == "stopped"
    assert_intact(app, id, seen)


def test_a_solver_that_hangs_is_ended_at_the_time_limit(app, split_nl):
    id = app.start(*split_nl, time_limit=6, workers=1)
    [solver] = eventually(lambda: app.json(f"/runs/{id}")["seconds"] and solvers_of(app.process))
    solver.suspend()
    assert app.ended(id)["state"] == "finished"
    await_end([solver])


def test_a_run_outlives_ctrl_c_and_the_kill_of_the_web_server_and_of_everything(tmp_path, split_nl):
    with serving(tmp_path, "--slots=1") as app:
        id, _ = under_way(app, split_nl)
        started = family(app.process)
    assert app.process.returncode == 0
    await_end(started)

    with serving(tmp_path, "--slots=1") as app:
        await_progress(app, id)
        started = family(app.process)
        app.process.kill()
        await_end(started)

    with serving(tmp_path, "--slots=1") as app:
        used = await_progress(app, id)["seconds"]
        seen = app.json(f"/runs/{id}/incumbents")
        accepted = app.start(*split_nl, **processes.ENDLESS)
        kill(started := family(app.process))
        await_end(started)

    with serving(tmp_path, "--slots=1") as app:
        eventually(lambda: processes.warnings(app, id))
        assert await_progress(app, id)["seconds"] > used
        app.stop(id)
        assert_intact(app, id, seen)
        app.wait(accepted, lambda run: run["incumbent_count"])


@pytest.fixture(scope="module")
def small_disk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("disk")
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        servers.unavailable("mounting a small disk needs root on Linux")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(path):
    with path.open("wb", buffering=0) as file, pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):  # noqa: PT012
        while True:
            file.write(bytes(4096))


def test_a_full_disk_refuses_uploads_and_loses_nothing(small_disk, split_nl):
    with serving(small_disk / "data", "--slots=1") as app:
        id, seen = under_way(app, split_nl)
        fill(small_disk / "ballast")
        refused = app.upload(*split_nl)
        assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
        # The database's log may have room of its own at first.
        eventually(lambda: app.patch(f"/api/runs/{id}", json={"name": os.urandom(8).hex()}).status_code == 507)
        (small_disk / "ballast").unlink()
        await_progress(app, id)
        app.stop(id)
        assert_intact(app, id, seen)
        assert app.json("/models")["total"] == 1
        assert app.upload(*split_nl).status_code == 201


@pytest.fixture(scope="module")
def own_app(tmp_path_factory):
    """In a folder whose name would mean something in a URL, and with the variables of another Celery application."""
    folder = tmp_path_factory.mktemp("data") / "100%41 ?a=b;c#d"
    stray = dict.fromkeys(["CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_RESULT_BACKEND"], "memory://")
    with serving(folder, "--slots=2", environment=stray) as app:
        yield app


def test_the_queue_is_in_the_data_folder(own_app):
    assert list(own_app.data_dir.parent.iterdir()) == [own_app.data_dir]
    assert (own_app.data_dir / "broker.sqlite3").stat().st_size


def test_duplicate_messages_start_nothing_twice(own_app, split_nl):
    id, seen = under_way(own_app, split_nl, workers=1)
    path = own_app.data_dir / "broker.sqlite3"
    with Celery(broker="sqla+sqlite:///test", set_as_current=False) as sender:
        sender.conf.broker_transport_options = {"creator": lambda: sqlite3.connect(path, check_same_thread=False)}
        for _ in range(5):
            sender.send_task("incumbent.work", queue="incumbent")
    with closing(sqlite3.connect(path, timeout=60)) as broker:
        eventually(lambda: broker.execute("SELECT count(*) FROM kombu_message").fetchall() == [(0,)])
    assert len(solvers_of(own_app.process)) == 1
    own_app.stop(id)
    events = assert_intact(own_app, id, seen)
    assert [event["state"] for event in events if event["event"] == "state"] == ["running", "stopped"]


def test_a_killed_worker_is_replaced_until_its_run_has_used_up_its_attempts(own_app, split_nl):
    id, seen = under_way(own_app, split_nl, workers=1)
    for attempt in range(3):
        eventually(lambda: len(processes.warnings(own_app, id)) == attempt)  # noqa: B023
        own_app.wait(id, lambda run: run["state"] == "running")
        started = family(processes.worker_of(own_app))
        started[0].kill()
        await_end(started)
    run = own_app.ended(id)
    assert (run["state"], run["status"]) == ("failed", "feasible")
    assert "interrupted 3 times" in run["error"]
    assert_intact(own_app, id, seen)
