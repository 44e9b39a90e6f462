"""A script whose worker is killed, and a search whose machine is suspended."""

import sys
import time

import psutil
import pytest

from tests import web_models as models
from tests.live_app import eventually, serving
from tests.webapp.processes import await_end, await_progress, family, under_way, warnings, worker_of

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="confinement needs Linux")]

LEASE_SECONDS = 5
CHANGEABLE = f"""{models.FIT}
import os
fit.slope.setub(9 + os.getpid())
pyo.SolverFactory("baron").solve(fit)
print("between")
import time
time.sleep(1000)
"""
"""Its second solve has another model each time."""


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with serving(
        tmp_path_factory.mktemp("data"), "--slots=2", environment={"INCUMBENT_LEASE_SECONDS": str(LEASE_SECONDS)}
    ) as app:
        yield app


def solves_of(app, id):
    return app.json(f"/runs/{id}/solves")["items"]


def test_scripts_in_and_between_solves_die_with_their_worker_and_are_replayed(app, tmp_path):
    changeable = app.start(models.script(tmp_path, CHANGEABLE, "changeable"))
    text = f"import os\nprint(os.getpid())\n{models.FIT}{models.SPLIT}{models.SOLVE}print(m.error())\n"
    id = app.start(models.script(tmp_path, text), time_limit=600)
    run = app.wait(id, lambda run: run["solve"] and run["solve"]["number"] == 2 and run["incumbent_count"])
    before, seen = solves_of(app, id), app.json(f"/runs/{id}/incumbents")
    printed = app.json(f"/runs/{id}/printed")
    eventually(lambda: "between" in app.json(f"/runs/{changeable}/printed")["text"])
    unchanged, changed = solves_of(app, changeable)
    script = psutil.Process(int(printed["text"].split()[0]))
    assert script.status() == psutil.STATUS_STOPPED

    started = family(worker_of(app))
    started[0].kill()
    await_end(started)
    eventually(lambda: warnings(app, id))
    await_progress(app, id)
    app.post(f"/api/runs/{id}/accept").raise_for_status()
    run = app.ended(id)

    after = solves_of(app, id)
    assert (after[0], after[1]["id"], len(after)) == (before[0], before[1]["id"], 2)
    assert app.json(f"/runs/{id}/incumbents")[: len(seen)] == seen
    assert (run["state"], "started again" in run["script"]["warnings"][0]) == ("finished", True)
    again = app.json(f"/runs/{id}/printed", after=printed["after"])
    _, _, slope, error = again["text"].split()
    assert (again["whole"], slope, float(error)) == (True, "2.0", pytest.approx(run["objective"]))

    eventually(lambda: [each for each in solves_of(app, changeable)[1:] if each["id"] != changed["id"]])
    assert (app.stop(changeable)["state"], solves_of(app, changeable)[0]) == ("stopped", unchanged)
    assert app.get(f"/api/runs/{changed['id']}").status_code == 404


def test_a_suspension_longer_than_the_lease_costs_a_run_neither_time_nor_an_attempt(app, split_nl):
    id, _ = under_way(app, split_nl, workers=1)
    began, before = time.monotonic(), app.json(f"/runs/{id}")["seconds"]
    processes = family(app.process)
    for process in processes:
        process.suspend()
    time.sleep(pause := LEASE_SECONDS + 1)
    for process in processes:
        process.resume()
    await_progress(app, id)
    run = app.stop(id)
    assert run["seconds"] - before < time.monotonic() - began - pause / 2
    assert [data["state"] for _, name, data in app.events(id) if name == "state"] == ["running", "stopped"]
