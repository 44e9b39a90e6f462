import pytest

from tests import web_models as models
from tests.live_app import eventually


def store(app, *files):
    id = app.upload(*files, route="/api/models").raise_for_status().json()["id"]
    return settled(app, id)


def settled(app, id):
    return eventually(lambda: (model := app.json(f"/models/{id}"))["state"] != "pending" and model)


@pytest.fixture
def crates(app, tmp_path):
    return store(app, *models.nl_files(tmp_path, models.CRATES, "crates"))


def test_a_stored_model_is_inspected(app, crates):
    inspection = app.json(f"/models/{crates['id']}/inspection")
    assert [inspection[key] for key in ("model_class", "variables", "integers", "constraints")] == ["MINLP", 3, 1, 2]


def test_a_batch_runs_every_pipeline_with_every_seed_and_can_be_compared(app, crates):
    pipelines = [{"pipeline": "recipe"}, {"pipeline": "nlp-branch-and-bound"}]
    batch = {"pipelines": pipelines, "seeds": [1, 2], "time_limit": 2}
    runs = [app.ended(run["id"]) for run in app.post(f"/api/models/{crates['id']}/runs", json=batch).json()]
    compared = app.json("/comparison", run=[run["id"] for run in runs])

    assert len({(run["pipeline"], run["seed"]) for run in runs}) == 4
    assert compared[0]["best"] == min(run["objective"] for run in runs if run["objective"])
    for each in compared:
        assert (each["first_solution_seconds"] or 0) / each["horizon"] - 1e-9 <= each["primal_integral"] <= 1


def test_a_batch_with_one_bad_pipeline_queues_nothing(app, crates):
    batch = {"pipelines": [{"pipeline": "recipe"}, {"pipeline": "nonsense"}]}
    assert app.post(f"/api/models/{crates['id']}/runs", json=batch).status_code == 400
    assert app.json("/runs", model_id=crates["id"])["total"] == 0


def test_a_script_with_two_objectives_asks_which_is_meant(app, tmp_path):
    model = store(app, models.script(tmp_path, models.TWO_OBJECTIVES))
    assert model["question"] == {"kind": "objective", "choices": ["cost", "room"]}
    assert app.post(f"/api/models/{model['id']}/choice", json={"choice": "profit"}).status_code == 400

    app.post(f"/api/models/{model['id']}/choice", json={"choice": "room"}).raise_for_status()
    assert settled(app, model["id"])["sense"] == "max"
    id = app.start(model_id=model["id"])
    run = app.wait(id, lambda run: run["objective"] == pytest.approx(4, abs=1e-4))
    assert "--objective room" in run["command"]


def test_deleting_a_model_deletes_its_runs_and_files(app, crates):
    id = app.start(model_id=crates["id"])
    app.stop(id)
    assert list(app.data_dir.rglob(crates["id"]))
    app.delete(f"/api/models/{crates['id']}").raise_for_status()
    assert app.get(f"/api/runs/{id}").status_code == 404
    assert not list(app.data_dir.rglob(crates["id"]))


def test_pipelines_are_validated_saved_changed_and_deleted(app):
    body = {"name": "Wide", "pipeline": "nlp-branch-and-bound:1,recipe:3", "settings": {"recipe.kmax": 30}}
    assert app.post("/api/pipelines", json=body | {"settings": {"recipe.kmax": "many"}}).status_code == 400
    saved = app.post("/api/pipelines", json=body).json()
    app.put(f"/api/pipelines/{saved['id']}", json=body | {"name": "Wider"}).raise_for_status()
    assert saved | {"name": "Wider"} in app.json("/pipelines")
    app.delete(f"/api/pipelines/{saved['id']}").raise_for_status()
    assert saved["id"] not in [each["id"] for each in app.json("/pipelines")]


def test_runs_of_one_example_share_a_model(app):
    first, second = (app.upload(example="trim_loss").json() for _ in range(2))
    assert first["model"]["id"] == second["model"]["id"]
