"""Versions, sweeps and differences through the API of a real server."""

import json
import zipfile

import pytest

from tests import web_models as models


def crates_cost(count):
    return count + 3 * (12 / count) ** 0.5


@pytest.fixture
def first(app, crates_nl):
    return app.ended(app.start(*crates_nl, workers=1))


def post_version(app, run, *files, **form):
    form = {name: json.dumps(value) if isinstance(value, dict) else value for name, value in form.items()}
    return app.upload(*files, route=f"/api/models/{run['model']['id']}/versions", from_run=run["id"], **form)


def what_if(app, run, *files, **form):
    response = post_version(app, run, *files, **form)
    assert response.status_code == 201, response.text
    return app.ended(response.json()["run"]["id"])


def test_bounds_make_versions_whose_answers_are_those_of_the_restricted_model(app, first):
    fixed = what_if(app, first, bounds={"crates": 5})
    both = what_if(app, fixed, bounds={"spare": [1, None]})
    released = what_if(app, both, bounds={"crates": None})
    impossible = what_if(app, fixed, bounds={"side": [None, 1]})

    runs = [first, fixed, both, released, impossible]
    objectives = [9, crates_cost(5), crates_cost(5) + 1, 10, None]
    assert [run["objective"] for run in runs] == pytest.approx(objectives, abs=1e-4)
    assert [run["status"] for run in runs] == ["optimal"] * 4 + ["infeasible"]
    assert app.get(f"/api/runs/{fixed['id']}/start").json()["variables"]["crates"] == 3
    assert "--fix crates=5" in fixed["command"]

    versions = app.json(f"/models/{both['model']['id']}/versions")["items"]
    assert [each["summary"] for each in versions] == ["", "crates = 5", "spare ≥ 1", "crates released", "side ≤ 1"]
    assert [each["best"] for each in versions] == pytest.approx(objectives, abs=1e-4)
    assert versions[4]["based_on"] == fixed["model"]["id"]

    compared = [first["id"], fixed["id"], impossible["id"]]
    assert app.json("/differences", run=compared)["inputs"] == [
        {"kind": "bounds", "name": "crates", "values": [None, [5, 5], [5, 5]]},
        {"kind": "bounds", "name": "side", "values": [None, None, [None, 1]]},
    ]
    variables = app.json("/differences/variables", run=compared)["items"]
    assert [each["name"] for each in variables] == ["crates", "side"]
    assert variables[0]["values"] == [3, 5, None]


def test_a_model_is_listed_once_and_its_versions_are_deleted_one_by_one_or_together(app, first):
    second, third = (post_version(app, first, bounds={"crates": k}, solve=False).json()["model"] for k in (4, 5))
    app.patch(f"/api/models/{third['id']}", json={"name": "a family"})

    def listed():
        return [(each["id"], each["version_count"]) for each in app.json("/models", q="a family", sort="best")["items"]]

    assert listed() == [(first["model"]["id"], 3)]
    app.delete(f"/api/models/{first['model']['id']}")
    assert listed() == [(second["id"], 2)]
    assert app.ended(app.start(model_id=third["id"]))["objective"] == pytest.approx(crates_cost(5), rel=1e-5)
    app.delete(f"/api/models/{third['id']}?all_versions=true")
    assert listed() == []


def test_a_change_that_makes_no_sense_is_refused_and_leaves_nothing_behind(app, first):
    model = first["model"]["id"]
    before = set((app.data_dir / "files" / "models").iterdir())
    versions = [
        ({}, "nothing was changed"),
        ({"texts": {"model.col": app.json(f"/models/{model}/sources/model.col")["text"]}}, "nothing was changed"),
        ({"texts": {"../other.py": ""}}, "no such file"),
        ({"texts": {"model.nl": "g3"}}, "model.nl"),
        ({"bounds": {"boxes": 1}}, "boxes"),
        ({"bounds": {"crates": 9}}, "keeps it between 1 and 8"),
        ({"bounds": {"crates": 2.5}}, "it is an integer"),
        ({"bounds": {"side": [3, 2]}}, "above its upper bound"),
        ({"bounds": {"side": "2"}}, "must be a JSON object"),
        ({"parameters": '{"price": NaN}'}, "must be a JSON object"),
        ({"parameters": {"price": 1}}, "parameter"),
        ({"bounds": {"crates": 2}, "time_limit": 0}, "time limit"),
    ]
    sweeps = [
        ({"values": [1, 2]}, "either a parameter or a variable"),
        ({"variable": "crates"}, "either a list of values or a range"),
        ({"variable": "crates", "values": [2, 2]}, "two different values"),
        ({"variable": "crates", "values": [7, 8, 9]}, "cannot be fixed at 9"),
    ]
    answers = [(post_version(app, first, **form), cause) for form, cause in versions]
    answers += [(app.post(f"/api/models/{model}/sweeps", json=body), cause) for body, cause in sweeps]
    assert [(each.text, cause) for each, cause in answers if each.status_code != 400 or cause not in each.text] == []
    assert set((app.data_dir / "files" / "models").iterdir()) == before


def test_a_sweep_gives_each_value_its_own_answer_and_goes_with_its_model(app, first):
    model, listed = first["model"]["id"], app.json("/models")["total"]
    body = {"variable": "side", "values": [2, 1, 4], "from_run": first["id"]}
    made = app.post(f"/api/models/{model}/sweeps", json=body).raise_for_status().json()
    for point in made["points"]:
        app.ended(point["run"]["id"])

    points = app.json(f"/sweeps/{made['id']}", output=["crates", "unknown"])["points"]
    assert [(each["value"], each["run"]["status"], each["outputs"]) for each in points] == [
        (1, "infeasible", [None, None]),
        (2, "optimal", [3, None]),
        (4, "optimal", [1, None]),
    ]
    assert app.json("/models")["total"] == listed
    assert [each["id"] for each in app.json(f"/models/{model}/sweeps")] == [made["id"]]
    app.delete(f"/api/models/{model}")
    assert app.get(f"/api/sweeps/{made['id']}").status_code == 404
    assert app.json("/models")["total"] == listed - 1


def test_files_in_a_zip_are_edited_and_replaced_and_a_removed_variable_is_left_out_of_the_start(app, tmp_path):
    script = models.CRATES.replace(">= 12", '>= float(open("data/volume.txt").read())')
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        archive.writestr("crates.py", script)
        archive.writestr("data/volume.txt", "12\n")
    first = app.ended(app.start(tmp_path / "study.zip", workers=1))
    assert [each["name"] for each in app.json(f"/models/{first['model']['id']}/sources")] == [
        "crates.py",
        "data/volume.txt",
    ]

    (tmp_path / "volume.txt").write_text("1\n")
    second = what_if(app, first, tmp_path / "volume.txt", texts={"crates.py": script.replace("spare", "idle")})
    assert (first["objective"], second["objective"]) == pytest.approx((9, 4), rel=1e-5)
    files = {each["name"]: each["diff"] for each in app.json("/differences", run=[first["id"], second["id"]])["files"]}
    assert files["data/volume.txt"] == ["@@ -1 +1 @@", "-12", "+1"]
    variables = app.json("/differences/variables", run=[first["id"], second["id"]], q="spare")["items"]
    assert variables[0]["values"] == [0, None]
