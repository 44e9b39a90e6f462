"""Measures how fast the run page is, in Chromium against a real server and worker.

.venv/bin/python -m benchmarks.web [first] [latency] [history] [paging] [large]
"""

import json
import os
import random
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import django

from tests import web_models
from tests.chromium import with_profile
from tests.live_app import serving

EVENTS = 1_000_000
VARIABLES = 100_000
LARGE = 1_000_000
REPEATS = 5
PAUSE = 3
"""Seconds between uploads, in which the worker gets its next interpreter ready."""

# Notes when each point of the three live charts was first drawn, by its time in the search.
WATCH = """() => {
  const plot = document.querySelector(".plot");
  const times = () => plot.data.flatMap(({ name, x }) =>
    name === "incumbent" ? x.slice(0, -1) : name === "vns" || name === "dive" ? x : []);
  const seen = new Set([null, ...times()]);
  window.drawn = [];
  plot.on("plotly_afterplot", () => {
    const fresh = times().filter((time) => !seen.has(time) && seen.add(time));
    requestAnimationFrame(() => drawn.push(...fresh.map((time) => [time, Date.now() / 1000])));
  });
}"""
# Milliseconds from the start of the navigation until something is drawn.
SHOWN = """async (selector) => {
  while (!document.querySelector(selector)) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return performance.now();
}"""
# Milliseconds from a click until the solution's table has changed.
TURN_PAGE = """async (selector) => {
  const first = () => document.querySelector("#solution tbody tr")?.textContent;
  const [before, start] = [first(), performance.now()];
  document.querySelector(selector).click();
  do await new Promise(requestAnimationFrame); while (!first() || first() === before);
  return performance.now() - start;
}"""


def report(what, seconds):
    print(f"{what}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s, of {len(seconds)}")


def first(app, page, folder):
    """From the start of an upload until the stream gives an incumbent."""
    nl, script = web_models.nl_files(folder, web_models.CRATES), [folder / "model.py"]
    uploads = {".nl model": (nl, 0), "Pyomo model": (script, PAUSE), "Pyomo model, one after another": (script, 0)}
    for kind, (files, pause) in uploads.items():
        delays = []
        for _ in range(REPEATS):
            time.sleep(pause)
            start = time.monotonic()
            id = app.start(*files)
            next(name for _, name, _ in app.events(id) if name == "incumbent")
            delays.append(time.monotonic() - start)
            app.stop(id)
        report(f"Upload to first solution, small {kind}", delays)


def latency(app, page, folder):
    """An upper limit: the solver's clock starts after the last moment at which the run was seen queued."""
    files = web_models.nl_files(folder, web_models.SPLIT)
    origin = asked = time.time()
    id = app.start(*files, time_limit=600)
    while app.json(f"/runs/{id}")["state"] == "queued":
        origin, asked = asked, time.time()
    page.goto(f"/runs/{id}/")
    page.evaluate(SHOWN, ".plot .point")
    page.evaluate(WATCH)
    watched_from = time.time() - origin
    time.sleep(20)
    drawn = page.evaluate("drawn")
    app.stop(id)
    report("Event to chart", [at - origin - seconds for seconds, at in drawn if seconds > watched_from])


def history(app, page, folder):
    id = app.start(*web_models.nl_files(folder, web_models.CRATES), time_limit=1)
    app.ended(id)
    store_long_search(app, id)
    delays = []
    for _ in range(REPEATS):
        page.goto("about:blank")
        page.goto(f"/runs/{id}/", wait_until="commit")
        delays.append(page.evaluate(SHOWN, ".plot .point") / 1000)
    report(f"Opening a run of {app.json(f'/runs/{id}/history')['event_count']:,} events", delays)


def store_long_search(app, id):
    """Appends made-up events to a run, none thinned at the source, and digests them as the worker does."""
    os.environ |= {"INCUMBENT_DATA_DIR": str(app.data_dir), "DJANGO_SETTINGS_MODULE": "webapp.settings"}
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
    django.setup()
    from django.db import connection

    from webapp.runs import event_store, history

    insert = "INSERT INTO runs_event (run_id, number, data) VALUES (%s, %s, %s)"
    with event_store.locked(id) as run, connection.cursor() as cursor:
        events = (event for turn in range(EVENTS // 50) for event in made_up_turn(turn, run.incumbent_count + 1))
        numbered = enumerate(events, start=run.event_count + 1)
        cursor.executemany(insert, ((run.id.hex, number, json.dumps(event)) for number, event in numbered))
        run.event_count += EVENTS
    history.read(run)


def made_up_turn(turn, first_number):
    """Fifty events in 0.18 s, so that all the turns fill an hour. Every hundredth turn adds an incumbent."""
    rng = random.Random(turn)
    began, found = 1 + 0.18 * turn, turn % 100 == 0
    common = {"worker": 0, "heuristic": f"heuristic-{rng.randrange(20)}", "seconds": began}
    yield common | {"event": "heuristic_started"}
    yield common | {"event": "vns", "k": rng.randrange(1, 50)}
    for step in range(47 - found):
        yield common | {"event": "dive", "seconds": began + step / 300, "depth": int(60 * rng.random())}
    common["seconds"] += 0.18
    if found:
        number, objective = first_number + turn // 100, 1 + 7 / (1 + turn / 1000)
        yield common | {"event": "incumbent", "number": number, "objective": objective, "max_violation": 0}
    totals = {"solutions": int(found), "improvements": int(found)}
    yield common | {"event": "heuristic_ended", "began": began, "outcome": "paused"} | totals


def paging(app, page, folder):
    script = f"""
import pyomo.environ as pyo
m = pyo.ConcreteModel()
rows = range({VARIABLES // 100})
m.x = pyo.Var(rows, range(100), bounds=(0, 2))
m.pair = pyo.Constraint(rows, range(0, 100, 2), rule=lambda m, i, j: m.x[i, j] * m.x[i, j + 1] >= 1)
m.total = pyo.Objective(expr=sum(m.x.values()))
"""
    start = json.dumps(
        {"format": 1, "variables": {f"x[{i // 100},{i % 100}]": 1 + i % 97 / 97 for i in range(VARIABLES)}}
    )
    id = app.start(*web_models.nl_files(folder, script), start=("start.json", start.encode()), time_limit=600)
    app.wait(id, lambda run: run["incumbent_count"])
    app.stop(id)
    delays = []
    for _ in range(1 + REPEATS):
        page.goto("about:blank")
        page.goto(f"/runs/{id}/", wait_until="commit")
        delays.append(page.evaluate(SHOWN, "#solution tbody tr") / 1000)
        # Or the next visit would wait for this one's heat map.
        page.evaluate(SHOWN, ".diagram image")
    report(f"First table of {VARIABLES:,} variables, with the model not yet loaded", delays[:1])
    report(f"First table of {VARIABLES:,} variables", delays[1:])
    for part in ("variable:x", "constraint:pair"):
        page.locator(f"[data-part='{part}']").click()
        page.locator("#solution tbody tr").first.wait_for()
        delays = [page.evaluate(TURN_PAGE, "#solution [aria-label='Next page']") / 1000 for _ in range(20)]
        report(f"Next page of {part}, in a solution of {VARIABLES:,} variables", delays)
    start = time.monotonic()
    app.get(f"/api/runs/{id}/solution.xlsx").raise_for_status()
    report(f"Workbook of {VARIABLES:,} variables", [time.monotonic() - start])


def large(app, page, folder):
    def timed(what, work):
        start = time.monotonic()
        answer = work()
        report(f"{LARGE:,} variables, {what}", [time.monotonic() - start])
        return answer

    def await_event(id, wanted):
        next(name for _, name, _ in app.events(id) if name == wanted)

    id = app.start(web_models.chain(folder, LARGE))
    await_event(id, "log")
    model = timed("Stop while reading", lambda: app.stop(id))["model"]["id"]
    id = app.start(model_id=model, time_limit=5)
    timed("a run of 5 s", lambda: list(app.events(id)))
    timed("its solution.json", lambda: app.json(f"/runs/{id}/solution.json"))
    id = app.start(model_id=model, time_limit=600)
    await_event(id, "incumbent")
    await_event(id, "heuristic_started")
    timed("Stop while searching", lambda: app.stop(id))
    timed("first page of the solution", lambda: app.json(f"/runs/{id}/variables"))
    timed("solution.json with a solution", lambda: app.get(f"/api/runs/{id}/solution.json"))


def main():
    known = {each.__name__: each for each in (first, latency, history, paging, large)}
    with (
        TemporaryDirectory() as name,
        serving(Path(name, "data")) as app,
        with_profile(Path(name, "profile"), base_url=app.address) as browser,
    ):
        folder, page = Path(name), browser.new_page()
        page.set_default_timeout(120_000)
        warm_up = app.ended(app.start(*web_models.nl_files(folder, web_models.CRATES), time_limit=1))
        page.goto(f"/runs/{warm_up['id']}/")
        page.goto("about:blank")
        for measure in [known[each] for each in sys.argv[1:]] or known.values():
            measure(app, page, folder)
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
