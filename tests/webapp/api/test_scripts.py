"""A run that stands for a whole script."""

import shlex
import zipfile

import pytest

from tests import web_models as models

STUDY = f"""{models.FIT}{models.CRATES}
import sys
m.need = pyo.Param(initialize=0, mutable=True)
m.enough = pyo.Constraint(expr=m.crates >= m.need)
m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
{models.SOLVE}print(sys.argv[1:], round(m.cost(), 2), round(m.dual[m.volume], 2))
m.need = 4
{models.SOLVE}open("page.html", "w").write("<script>alert(1)</script>")
print(1 / 0)
"""


@pytest.fixture(scope="module")
def study(shared_app, tmp_path_factory):
    script = models.script(tmp_path_factory.mktemp("study"), STUDY, "study")
    return shared_app.ended(shared_app.start(script, arguments="--year '2030 on'"))


def solves_of(app, run):
    return app.json(f"/runs/{run['id']}/solves")["items"]


def test_each_solve_is_listed_and_the_main_one_gives_the_run_its_result(app, study):
    solves = solves_of(app, study)
    lines = [number for number, line in enumerate(STUDY.splitlines(), 1) if ".solve(" in line]
    assert [(each["number"], each["line"], each["free_integers"], each["main"]) for each in solves] == [
        (1, lines[0], 0, False),
        (2, lines[1], 1, True),
        (3, lines[2], 1, False),
    ]
    assert [each["objective"] for each in solves] == pytest.approx([0, 9, 4 + 3 * 3**0.5], abs=1e-4)
    assert (study["status"], study["objective"], study["model"]["sense"]) == ("optimal", solves[1]["objective"], "min")
    assert study["solve"]["label"] == f"solve 2 of 3 (study.py, line {lines[1]})"
    for id, number, crates in ((study["id"], 2, 3), (solves[2]["id"], 3, 4)):
        result = app.json(f"/runs/{id}/solution.json")
        assert (result["solve"]["number"], result["solve"]["of"], result["variables"]["crates"]) == (number, 3, crates)
    assert app.json(f"/models/{study['model']['id']}/inspection")["integers"] == 1


def test_the_solves_are_no_runs_or_models_of_their_own(app, study):
    ids = {each["id"] for each in solves_of(app, study)}
    assert ids.isdisjoint(run["id"] for run in app.json("/runs", page_size=1000)["items"])
    listed = {model["id"]: model["run_count"] for model in app.json("/models", page_size=1000)["items"]}
    own = {study["model"]["id"], *(app.json(f"/runs/{id}")["model"]["id"] for id in ids)}
    assert {id: listed[id] for id in own & listed.keys()} == {study["model"]["id"]: 1}
    assert app.delete(f"/api/runs/{ids.pop()}").status_code == 400


def test_the_stream_and_the_history_follow_the_main_solve(app, study):
    numbers, names, events = zip(*app.events(study["id"]), strict=True)
    assert numbers == tuple(range(1, len(numbers) + 1))
    assert (names.count("finished"), names[-1]) == (1, "state")
    assert [event for event in events if event["event"] == "incumbent"][-1]["objective"] == study["objective"]
    since = next(i for i, event in enumerate(events) if event.get("id") == study["solve"]["id"])
    assert (clock := [event["seconds"] for event in events[since:]]) == sorted(clock)
    history = app.json(f"/runs/{study['id']}/history")
    assert history["event_count"] == numbers[-1]
    assert history["events"] == app.json(f"/runs/{study['solve']['id']}/history")["events"]


def test_an_error_after_a_solve_loses_nothing_and_fails_no_run(app, study):
    assert (study["state"], study["error"], study["script"]["end"]) == ("finished", None, "error")
    assert f"study.py, line {len(STUDY.splitlines())}: ZeroDivisionError" in study["script"]["error"]
    printed = app.json(f"/runs/{study['id']}/printed")
    assert printed["text"].startswith("slope 2.0\n['--year', '2030 on'] 9.0 0.25\n")
    assert app.json(f"/runs/{study['id']}/printed", after=printed["after"]) == printed | {"text": "", "whole": False}
    assert shlex.split(study["command"])[-3:] == ["--", "--year", "2030 on"]


def test_a_written_file_is_an_attachment_without_an_origin(app, study):
    assert [each["name"] for each in app.json(f"/runs/{study['id']}/outputs")["items"]] == ["page.html"]
    response = app.get(f"/api/runs/{study['id']}/outputs/page.html")
    assert (response.text, response.headers["Content-Type"]) == (
        "<script>alert(1)</script>",
        "application/octet-stream",
    )
    assert response.headers["Content-Disposition"].startswith("attachment")
    assert response.headers["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
    assert app.get(f"/api/runs/{study['id']}/outputs/study.py").status_code == 404


@pytest.mark.parametrize(("asked", "end"), [({"max_solves": 1}, "cap"), ({"first_solve": True}, "first_solve")])
def test_a_script_is_ended_at_its_cap_or_at_its_first_solve(app, study, asked, end):
    run = app.ended(app.post(f"/api/runs/{study['id']}/repeat", json=asked).json()["id"])
    assert (run["state"], run["script"]["end"], run["solve"]["count"]) == ("finished", end, 1)
    assert run["model"]["sense"] == "max"
    app.delete(f"/api/runs/{run['id']}").raise_for_status()
    assert not list(app.data_dir.rglob(run["id"]))


def test_a_continued_script_runs_again_and_each_solve_goes_on(app, study):
    run = app.ended(app.post(f"/api/runs/{study['id']}/continue").json()["id"])
    for earlier, later in zip(solves_of(app, study)[:2], solves_of(app, run), strict=False):
        assert app.json(f"/runs/{later['id']}")["earlier_seconds"] == earlier["seconds"]
        assert later["status"] == "optimal"
    assert app.json(f"/runs/{run['id']}/outputs")["items"]
    app.delete(f"/api/runs/{run['id']}").raise_for_status()


def test_a_zip_without_a_script_is_a_plain_search_after_its_question(app, crates_nl, tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for name in ("a.nl", "b.nl"):
            archive.write(crates_nl[0], name)
    run = app.ended(app.start(tmp_path / "both.zip", workers=2))
    assert (run["state"], run["error"], run["question"]["choices"]) == ("stopped", None, ["a.nl", "b.nl"])
    assert app.post(f"/api/runs/{run['id']}/choice", json={"choice": "c.nl"}).status_code == 400
    app.post(f"/api/runs/{run['id']}/choice", json={"choice": "b.nl"}).raise_for_status()
    run = app.ended(run["id"])
    assert (run["state"], run["status"], run["script"], run["question"]) == ("finished", "optimal", None, None)
