import csv
import io
import json
import shlex
import subprocess
import sys
from itertools import islice

import pytest

from solvers.service import event_from_json
from tests import web_models as models
from tests.webapp.processes import assert_intact

BRANCH = "nlp-branch-and-bound"


@pytest.fixture
def crates(tmp_path):
    return models.nl_files(tmp_path, models.CRATES, "crates")


@pytest.fixture
def split(tmp_path):
    return models.nl_files(tmp_path, models.SPLIT, "split")


@pytest.fixture(scope="module")
def solved(shared_app, tmp_path_factory):
    """A run that started from a poor solution and reached the optimum."""
    files = models.nl_files(tmp_path_factory.mktemp("solved"), models.CRATES, "crates")
    id = shared_app.start(*files, pipeline=BRANCH, start=("poor.json", models.POOR_CRATES))
    shared_app.wait(id, lambda run: run["objective"] == pytest.approx(models.CRATES_OPTIMUM, abs=1e-4))
    return shared_app.stop(id)


def test_the_three_solution_files_agree(app, solved):
    path = f"/api/runs/{solved['id']}/solution"
    result = app.get(f"{path}.json").json()
    rows = dict(list(csv.reader(io.StringIO(app.get(f"{path}.csv").text)))[1:])
    assert result["variables"] == pytest.approx({"crates": 3, "side": 2, "spare": 0}, abs=1e-4)
    assert result["objective"] == pytest.approx(solved["objective"])
    assert {name: float(value) for name, value in rows.items()} == result["variables"]
    assert [float(line) for line in app.get(f"{path}.sol").text.splitlines()[-4:-1]] == [*result["variables"].values()]


def test_the_sol_file_of_a_stopped_run_blames_no_time_limit(app, split):
    app.wait(id := app.start(*split, time_limit=600), lambda run: run["incumbent_count"])
    assert app.stop(id)["state"] == "stopped"
    lines = app.get(f"/api/runs/{id}/solution.sol").text.splitlines()
    assert lines[0].startswith("Incumbent: feasible solution, not proved optimal; objective ")
    assert lines[-1] == "objno 0 400"


def test_an_earlier_incumbent_can_be_downloaded_and_is_only_called_feasible(app, solved):
    first = app.json(f"/runs/{solved['id']}/solution.json", incumbent=1)
    assert (first["status"], first["objective"], len(first["history"])) == ("feasible", 20, 1)
    assert app.get(f"/api/runs/{solved['id']}/solution.json?incumbent=999").status_code == 404


def test_variables_and_constraints_are_filtered_and_paged(app, solved):
    def names(table, **query):
        return sorted(row["name"] for row in app.json(f"/runs/{solved['id']}/{table}", incumbent=1, **query)["items"])

    assert names("variables", nonzero=True) == ["crates", "side"]
    assert names("variables", q="SPA") == ["spare"]
    assert names("variables", active=True) == ["crates", "side", "spare"]
    assert len(names("variables", page_size=2, page=2)) == 1
    assert names("constraints", active=True) == []
    (shelf,) = app.json(f"/runs/{solved['id']}/constraints", incumbent=1, q="shelf")["items"]
    assert (shelf["value"], shelf["lower"], shelf["upper"], shelf["slack"]) == (12, None, 50, 38)


def test_an_incumbents_violation_is_given_in_the_models_own_units_everywhere(app, crates):
    start = b'{"crates": 3, "side": 1.9999999, "spare": 0}'
    app.wait(id := app.start(*crates, start=("near.json", start)), lambda run: run["incumbent_count"])
    app.stop(id)
    [volume] = app.json(f"/runs/{id}/constraints", incumbent=1, q="volume")["items"]
    assert (volume["violation"], volume["relative_violation"]) == pytest.approx((1.2e-6, 1e-7), rel=1e-3)
    assert (volume["violated"], volume["active"]) == (False, True)
    for point in (
        app.json(f"/runs/{id}/incumbents")[0],
        app.json(f"/runs/{id}/solution.json", incumbent=1),
        next(data for _, name, data in app.events(id) if name == "incumbent"),
    ):
        assert (point["max_absolute_violation"], point["max_violation"]) == pytest.approx((1.2e-6, 1e-7), rel=1e-3)


def test_changes_list_the_integers_first(app, solved):
    changes = app.json(f"/runs/{solved['id']}/changes", since=1)["items"]
    assert [(each["name"], each["before"], round(each["after"])) for each in changes[:2]] == [
        ("crates", 8, 3),
        ("side", 4, 2),
    ]


def test_the_event_trace_is_made_of_the_librarys_events(app, solved):
    lines = app.get(f"/api/runs/{solved['id']}/events.jsonl").text.splitlines()
    events = [event_from_json(json.loads(line)) for line in lines]
    incumbents = [event for event in events if event.name == "incumbent"]
    assert sorted(incumbents[0].values) == [0, 4, 8]
    assert len(incumbents) == solved["incumbent_count"]
    assert events[-1].name == "finished"


def test_the_command_line_shown_repeats_the_run(app, solved, tmp_path):
    for name in app.json(f"/models/{solved['model']['id']}")["files"]:
        (tmp_path / name).write_bytes(app.get(f"/api/models/{solved['model']['id']}/files/{name}").content)
    (tmp_path / solved["start"]).write_bytes(app.get(f"/api/runs/{solved['id']}/start").content)
    command = [sys.executable, "-m", "webapp", *shlex.split(solved["command"])[1:], "--out", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    result = json.loads((tmp_path / "out/solution.json").read_text())
    assert (result["history"][0]["objective"], result["objective"]) == pytest.approx((20, 9), abs=1e-4)


def test_a_continued_run_keeps_the_bound_and_the_history_and_has_its_own_time(app, split):
    earlier = app.ended(app.start(*split, stall=0.3, time_limit=600))
    assert (earlier["reason"], earlier["bound"] is None, "--stall 0.3" in earlier["command"]) == ("stall", False, True)
    run = app.post(f"/api/runs/{earlier['id']}/continue", json={"time_limit": 0.5, "stall": None}).json()
    assert (run["bound"], run["objective"], run["earlier_seconds"]) == tuple(
        earlier[key] for key in ("bound", "objective", "seconds")
    )
    run = app.ended(run["id"])
    assert (run["reason"], run["stall"]) == ("time_limit", None)
    assert run["seconds"] >= earlier["seconds"] + 0.5 == run["deadline"]
    seen = app.json(f"/runs/{earlier['id']}/incumbents")
    assert_intact(app, run["id"], seen)
    assert len(app.json(f"/runs/{run['id']}/solution.json")["history"]) >= len(seen)


def test_an_extended_run_searches_on_and_one_that_has_ended_is_not_extended(app, split):
    app.wait(id := app.start(*split, time_limit=3), lambda run: run["state"] == "running")
    assert app.post(f"/api/runs/{id}/extend", json={"seconds": 597}).json()["time_limit"] == 600
    app.wait(id, lambda run: run["seconds"] > 4.5 and run["state"] == "running")
    app.stop(id)
    assert "continue it instead" in app.post(f"/api/runs/{id}/extend").json()["detail"]


def test_alternatives_and_duals_are_stored_and_stay_out_of_the_stream(app, crates):
    run = app.ended(app.start(*crates, alternatives=2, time_limit=20))
    result = app.json(f"/runs/{run['id']}/solution.json")
    assert [each["objective"] for each in result["alternatives"]] == pytest.approx([9, 4 + 3 * 3**0.5], abs=1e-4)
    assert result["duals"]["volume"] == pytest.approx(0.25, abs=1e-4)
    streamed = [data for _, name, data in app.events(run["id"]) if name == "finding"]
    assert {each["kind"] for each in streamed if "data" not in each} == {"alternatives", "duals"}


def test_runs_are_sorted_with_missing_values_last(app, solved):
    app.stop(app.start(model_id=solved["model"]["id"], start=("poor.json", models.POOR_CRATES)))
    for key in ("objective", "gap", "seconds"):
        for sign in ("", "-"):
            values = [run[key] for run in app.json("/runs", sort=sign + key, page_size=1000)["items"]]
            known = [value for value in values if value is not None]
            assert values[: len(known)] == pytest.approx(sorted(known, reverse=bool(sign)), abs=1e-6)
    assert app.get("/api/runs?sort=owner").status_code == 422


def test_a_continued_run_starts_at_the_chosen_incumbent(app, solved):
    run = app.post(f"/api/runs/{solved['id']}/continue", json={"pipeline": "recipe", "incumbent": 1}).json()
    app.wait(run["id"], lambda run: run["incumbent_count"])
    assert (run["parent_id"], run["pipeline"]) == (solved["id"], "recipe")
    assert app.json(f"/runs/{run['id']}/incumbents")[0]["objective"] == 20


def test_a_repeated_run_has_the_same_options_and_start(app, solved):
    run = app.post(f"/api/runs/{solved['id']}/repeat").json()
    assert run["id"] != solved["id"]
    assert run["command"] == solved["command"]


def test_a_stream_resumes_without_gaps_or_duplicates_and_stop_keeps_the_best(app, split):
    id = app.start(*split, pipeline="recipe", time_limit=600)
    before = list(islice(app.events(id), 5))
    app.wait(id, lambda run: run["incumbent_count"])
    run = app.stop(id)
    after = list(app.events(id, **{"Last-Event-ID": str(before[-1][0])}))

    assert before + after == list(app.events(id))
    assert [number for number, _, _ in before + after] == list(range(1, len(before + after) + 1))
    assert (run["state"], run["status"]) == ("stopped", "feasible")
    assert [data["objective"] for _, name, data in before + after if name == "incumbent"][-1] == run["objective"]


def test_a_run_ends_at_its_time_limit(app, split):
    run = app.ended(app.start(*split, time_limit=1))
    assert run["state"] == "finished"
    assert run["seconds"] > 0.5


def test_runs_wait_in_order_and_deleting_one_frees_its_slot(app, split):
    first, second = (app.start(*split, pipeline="recipe", time_limit=600) for _ in range(2))
    for id in (first, second):
        app.wait(id, lambda run: run["state"] == "running")
    third, fourth = (app.start(*split, pipeline="recipe", time_limit=600) for _ in range(2))
    assert [app.json(f"/runs/{id}")["queue_place"] for id in (third, fourth)] == [1, 2]

    assert app.stop(third)["state"] == "stopped"
    assert app.delete(f"/api/runs/{first}").status_code == 204
    assert app.wait(fourth, lambda run: run["state"] == "running")
    assert app.get(f"/api/runs/{first}").status_code == 404


def test_runs_are_renamed_and_found_by_name(app, solved):
    id = app.post(f"/api/runs/{solved['id']}/repeat").json()["id"]
    app.patch(f"/api/runs/{id}", json={"name": "Tuesday's attempt"}).raise_for_status()
    assert app.stop(id)["name"] == "Tuesday's attempt"
    assert [run["id"] for run in app.json("/runs", q="attempt tuesday")["items"]] == [id]


def test_a_damaged_nl_file_is_refused_with_its_name_and_line(app, crates):
    lines = crates[0].read_text().splitlines()
    lines[11] = "o999"
    crates[0].write_text("\n".join(lines))
    response = app.upload(*crates)
    assert response.status_code == 400
    assert "crates.nl, line 12" in response.json()["detail"]


def test_a_script_that_raises_fails_its_run_with_the_line_and_keeps_its_output(app, tmp_path):
    run = app.ended(app.start(models.script(tmp_path, models.BROKEN)))
    assert run["state"] == "failed"
    assert "model.py, line 2" in run["error"]
    assert "reading the prices" in app.json(f"/models/{run['model']['id']}")["output"]
    assert app.get(f"/api/runs/{run['id']}/solution.json").status_code == 409


def test_stop_ends_a_script_that_never_returns(app, tmp_path):
    id = app.start(models.script(tmp_path, "import time\ntime.sleep(1000)\n"))
    app.wait(id, lambda run: run["state"] == "running")
    assert app.stop(id)["state"] == "stopped"


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"pipeline": "guessing"}, "no heuristic or preset 'guessing'"),
        ({"time_limit": "0"}, "time limit"),
        ({"time_limit": "nan"}, "time limit"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"seed": "-1"}, "seed"),
        ({"settings": "[1]"}, "JSON object"),
        ({"settings": '{"recipe.kmax": -4}'}, "recipe.kmax"),
        ({"stall": "0"}, "stall"),
        ({"gap": "5"}, "fraction"),
        ({"max_solves": "0"}, "cap on solves"),
        ({"total_time": "nan"}, "total time"),
        ({"arguments": "'open"}, "quotation"),
        ({"parameters": '{"price": "high"}'}, "JSON object of numbers"),
        ({"paths": ["a.nl"]}, "1 paths for 3 files"),
        ({"paths": ["../a.nl", "a.row", "a.col"]}, "cannot be the name"),
        ({"paths": ["a.nl", "a.nl/a.row", "a.col"]}, "a folder has this name"),
        ({"example": "pooling"}, "not both"),
        ({"start": ("start.json", b"{")}, "start.json"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause_and_stores_nothing(app, crates, form, cause):
    stored = app.json("/models")["total"]
    response = app.upload(*crates, **form)
    assert response.status_code in (400, 422)
    assert cause in response.json()["detail"]
    assert app.json("/models")["total"] == stored


def test_a_request_without_a_model_is_refused(app):
    assert "no model was given" in app.post("/api/runs", data={"seed": 1}).json()["detail"]
