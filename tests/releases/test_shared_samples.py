"""The data folder and the backup in ../shared/released open whole."""

import json
import tarfile

import pytest

from tests.live_app import manage, serving
from tests.shared_files import needs_shared, released_file

pytestmark = [pytest.mark.slow, needs_shared]


def assert_whole(app):
    stored = json.loads(released_file("data", "json").read_text())
    assert app.json("/pipelines") == stored["pipelines"]
    assert app.json("/runs")["total"] == len(stored["runs"])
    for expected in stored["runs"]:
        id = expected["id"]
        run, events = app.json(f"/runs/{id}"), [name for _, name, _ in app.events(id)]
        run |= {"model_id": run["model"]["id"], "incumbent_events": events.count("incumbent")}
        assert {field: run[field] for field in expected} == expected
        assert app.get(f"/api/runs/{id}/report.html").status_code == 200
        for name in app.json(f"/models/{run['model_id']}")["files"]:
            assert app.get(f"/api/models/{run['model_id']}/files/{name}").raise_for_status().content
        if expected["objective"] is not None:
            assert len(app.json(f"/runs/{id}/incumbents")) == expected["incumbent_events"]
            solution = app.json(f"/runs/{id}/solution.json")
            assert (solution["status"], solution["objective"]) == (run["status"], pytest.approx(run["objective"]))


def test_the_data_folder_opens(tmp_path):
    with tarfile.open(released_file("data", "tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    with serving(tmp_path, "--slots=0") as app:
        assert_whole(app)


def test_the_backup_restores_on_the_embedded_default(tmp_path):
    manage(tmp_path, "restore", released_file("backup", "zip"))
    with serving(tmp_path, "--slots=0") as app:
        assert_whole(app)


def test_the_backup_restores_under_a_server_on_postgresql_and_s3(backends, tmp_path):
    environment = backends.environment()
    with serving(tmp_path, "--slots=0", environment=environment) as app:
        manage(tmp_path, "restore", released_file("backup", "zip"), environment=environment)
        assert_whole(app)
        assert app.stop(app.start(example="pooling"))["state"] == "stopped"
