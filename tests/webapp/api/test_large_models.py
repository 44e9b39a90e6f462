import gzip

import pytest

from tests import web_models as models
from tests.live_app import eventually, manage
from tests.webapp.processes import warnings

FORGET_SNAPSHOTS = "StoredModel.objects.update(snapshot='', variable_count=None, constraint_count=None)"


def messages(app, id):
    return [data["message"] for _, name, data in app.events(id) if name == "log"]


def stored(app, model_id, pattern):
    return list((app.data_dir / "files" / "models" / model_id).glob(pattern))


def test_a_large_model_is_read_once_for_all_its_runs_and_pages(app, tmp_path):
    start = ("poor.json", models.POOR_CRATES)
    first = app.ended(app.start(*models.padded(tmp_path, models.CRATES), start=start))
    assert first["objective"] == pytest.approx(models.CRATES_OPTIMUM, abs=1e-4)
    assert app.json(f"/runs/{first['id']}/incumbents")[0]["objective"] == 20
    assert messages(app, first["id"])[:2] == ["Reading the model, 0.6 MB.", "Read 3 variables and 2 constraints."]

    model_id = first["model"]["id"]
    [nl_file] = stored(app, model_id, "prepared/**/*.nl")
    nl_file.write_text("Reading this would fail.")
    second = app.ended(app.start(model_id=model_id, start=start))
    assert second["objective"] == pytest.approx(models.CRATES_OPTIMUM, abs=1e-4)
    assert app.json(f"/runs/{second['id']}/solution.json")["variables"]["crates"] == 3
    assert app.json(f"/runs/{second['id']}/constraints", active=True)["items"][0]["name"] == "volume"
    assert app.json(f"/models/{model_id}/inspection")["variables"] == 3
    assert app.get(f"/api/runs/{second['id']}/report.html").status_code == 200


def test_a_model_from_before_an_upgrade_gets_a_snapshot_when_a_page_or_a_run_needs_it(app, tmp_path):
    def forget():
        manage(app.data_dir, "shell", "-c", FORGET_SNAPSHOTS, environment=app.environment)

    run = app.ended(app.start(*models.padded(tmp_path, models.CRATES)))
    forget()
    assert app.json(f"/runs/{run['id']}/solution.json")["variables"]["crates"] == 3
    forget()
    assert app.ended(app.start(model_id=run["model"]["id"]))["objective"] == pytest.approx(run["objective"], abs=1e-4)


def test_a_reading_that_outlasts_the_time_limit_ends_the_run_and_goes_on(app, tmp_path):
    run = app.ended(app.start(models.chain(tmp_path, 30_000), time_limit=0.001))
    assert (run["state"], run["status"]) == ("finished", "no_solution")
    [warning] = warnings(app, run["id"])
    assert "before the search began" in warning
    result = app.json(f"/runs/{run['id']}/solution.json")
    assert (result["status"], result["variable_count"]) == ("no_solution", 30_000)
    eventually(lambda: app.json(f"/models/{run['model']['id']}")["state"] == "ready")
    assert len(stored(app, run["model"]["id"], "snapshots/*")) == 1


def test_a_run_that_is_stopped_before_its_search_has_ended_when_stop_answers(app, tmp_path):
    id = app.start(models.chain(tmp_path, 200_000))
    next(data for _, name, data in app.events(id) if name == "log")
    assert app.post(f"/api/runs/{id}/stop").json()["state"] == "stopped"
    eventually(lambda: app.metric("slots_busy") == 0)


def test_a_small_archive_of_a_damaged_large_model_fails_its_run(app, tmp_path):
    nl_file = models.padded(tmp_path, models.CRATES)[0]
    (packed := tmp_path / "model.nl.gz").write_bytes(gzip.compress(nl_file.read_bytes() + b"nonsense\n"))
    run = app.ended(app.start(packed))
    assert (run["state"], run["model"]["state"]) == ("failed", "failed")
    assert run["error"].startswith("model.nl, line")
