"""A web server and workers that share nothing but PostgreSQL, Redis and S3, and the faults that they survive."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import redis
from celery import Celery

from tests import web_models
from tests.live_app import eventually, manage, serving, working
from tests.webapp import processes
from tests.webapp.processes import assert_intact, await_end, await_progress, family, solvers_of, under_way

POOL = 4


class Cluster:
    def __init__(self, stack, folders, environment):
        self._stack, self._folders, self.environment = stack, folders, environment
        self.workers = []
        self.start_web()

    def start_web(self):
        self.app = self._stack.enter_context(
            serving(self._folders.mktemp("web"), "--slots=0", environment=self.environment)
        )

    def replenish(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            worker = working(self._folders.mktemp("worker"), "--slots=1", environment=self.environment)
            self.workers.append(self._stack.enter_context(worker))

    def solvers(self):
        return [solver for worker in self.workers if worker.poll() is None for solver in solvers_of(worker)]


@pytest.fixture(scope="module")
def shared_cluster(backends, tmp_path_factory):
    environment = backends.environment() | {"INCUMBENT_LEASE_SECONDS": "10", "INCUMBENT_DATABASE_POOL": str(POOL)}
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory, environment)


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.replenish()
    yield shared_cluster
    shared_cluster.app.stop_all()


def searching(app, id):
    return {event["worker"] for event in app.json(f"/runs/{id}/history")["events"] if "heuristic" in event}


def test_a_script_is_solved_with_no_folder_in_common(cluster, tmp_path):
    id = cluster.app.start(web_models.script(tmp_path, web_models.CRATES), workers=2)
    cluster.app.wait(id, lambda run: run["objective"] == pytest.approx(web_models.CRATES_OPTIMUM))
    assert cluster.app.json(f"/runs/{id}/solution.json")["variables"]["crates"] == 3
    assert list(cluster.app.data_dir.iterdir()) == []
    assert cluster.app.get("/readyz").json() == {"database": True, "files": True, "broker": True}
    eventually(lambda: cluster.app.metric("workers") == 2)


@pytest.mark.thorough
def test_a_backup_from_postgresql_and_s3_restores_on_the_embedded_default_and_back(
    cluster, backends, split_nl, tmp_path
):
    id, _ = under_way(cluster.app, split_nl, workers=1)
    cluster.app.stop(id)
    manage(tmp_path / "unused", "backup", tmp_path / "hosted.zip", environment=cluster.environment)
    manage(tmp_path / "embedded", "restore", tmp_path / "hosted.zip")
    manage(tmp_path / "embedded", "backup", tmp_path / "embedded.zip")
    manage(tmp_path / "unused", "restore", tmp_path / "embedded.zip", environment=(fresh := backends.environment()))
    with serving(tmp_path / "unused", "--slots=0", environment=fresh) as restored:
        assert restored.json(f"/runs/{id}/solution.json") == cluster.app.json(f"/runs/{id}/solution.json")
        assert list(restored.events(id)) == list(cluster.app.events(id))
        assert restored.stop(restored.start(*split_nl))["state"] == "stopped"


def test_open_streams_hold_no_connection(cluster, backends, split_nl):
    id, _ = under_way(cluster.app, split_nl, workers=1)
    before = backends.connections()
    with ThreadPoolExecutor(30) as readers:
        streams = [readers.submit(list, cluster.app.events(id)) for _ in range(30)]
        try:
            eventually(lambda: cluster.app.metric("streams") == 30)
            assert backends.connections() <= before + POOL + 2
        finally:
            cluster.app.stop(id)
    assert all(stream.result() == streams[0].result() for stream in streams)


def test_duplicate_messages_start_nothing_twice(cluster, split_nl):
    id, seen = under_way(cluster.app, split_nl, workers=1)
    url = cluster.environment["INCUMBENT_BROKER_URL"]
    with Celery(broker=url, set_as_current=False) as sender, redis.from_url(url) as broker:
        for _ in range(5):
            sender.send_task("incumbent.work", queue="incumbent")
        eventually(lambda: broker.llen("incumbent") == 0)
    await_progress(cluster.app, id)
    assert len(cluster.solvers()) == 1
    cluster.app.stop(id)
    assert_intact(cluster.app, id, seen)


def test_a_run_accepted_while_the_broker_is_down_starts_when_it_is_back(cluster, backends, split_nl):
    first, seen = under_way(cluster.app, split_nl, workers=1)
    with backends.redis.down():
        second = cluster.app.start(*split_nl, **processes.ENDLESS)
        ready = cluster.app.get("/readyz")
        assert (ready.status_code, ready.json()["broker"]) == (200, False)
        await_progress(cluster.app, first)
    cluster.app.wait(second, lambda run: run["incumbent_count"])
    cluster.app.stop(first)
    assert_intact(cluster.app, first, seen)


def test_a_run_and_its_stream_go_on_after_a_database_outage(cluster, backends, split_nl):
    app = cluster.app
    id, seen = under_way(app, split_nl)
    stream = app.events(id)
    streamed = [next(stream)]
    with backends.postgres.down():
        refused = app.get(f"/api/runs/{id}")
        assert (refused.status_code, "database" in refused.json()["detail"]) == (503, True)
        assert app.get("/healthz").status_code == 200
    eventually(lambda: app.get("/readyz").status_code == 200)
    await_progress(app, id)
    assert app.stop(id)["state"] == "stopped"
    assert_intact(app, id, seen)
    assert [*streamed, *stream] == list(app.events(id))


def test_a_run_goes_on_when_the_web_server_is_killed(cluster, split_nl):
    id, seen = under_way(cluster.app, split_nl, workers=1)
    cluster.app.process.kill()
    cluster.start_web()
    await_progress(cluster.app, id)
    cluster.app.stop(id)
    assert_intact(cluster.app, id, seen)


def test_the_run_of_a_worker_that_falls_silent_moves_on_and_the_worker_gives_it_up(cluster, split_nl):
    id, seen = under_way(cluster.app, split_nl, workers=1)
    silent = eventually(lambda: next(filter(solvers_of, cluster.workers), None))
    abandoned = solvers_of(silent)
    silent.send_signal(signal.SIGSTOP)
    try:
        # The worker may be frozen while it holds the run's lock, and then PostgreSQL must end its transaction.
        eventually(lambda: processes.warnings(cluster.app, id))
        await_progress(cluster.app, id)
    finally:
        silent.send_signal(signal.SIGCONT)
    await_end(abandoned)
    cluster.app.stop(id)
    assert_intact(cluster.app, id, seen)


def test_a_lone_run_borrows_the_other_workers_slot_until_it_is_wanted(cluster, split_nl):
    app = cluster.app
    id, seen = under_way(app, split_nl)
    eventually(lambda: searching(app, id) == {0, 1})
    under_way(app, split_nl)
    run = app.stop(id)
    assert (run["state"], run["auto_workers"], run["workers"]) == ("stopped", True, 2)
    assert any("gives its slot" in event.get("message", "") for event in assert_intact(app, id, seen))


def test_a_run_spreads_over_two_workers_and_goes_on_when_one_is_killed(cluster, split_nl):
    app = cluster.app
    id, seen = under_way(app, split_nl, workers=2)
    eventually(lambda: searching(app, id) == {0, 1} and all(map(solvers_of, cluster.workers)))
    lost = family(cluster.workers[0])
    cluster.workers[0].kill()
    cluster.workers[0].wait()
    await_end(lost)
    eventually(lambda: any("its worker was lost" in warning for warning in processes.warnings(app, id)))
    await_progress(app, id)
    assert app.stop(id)["state"] == "stopped"
    events = assert_intact(app, id, seen)
    objectives = [event["objective"] for event in events if event["event"] == "incumbent"]
    assert objectives == sorted(set(objectives), reverse=True)
    assert [event["event"] for event in events].count("finished") == 1
