"""The questions that people bring to a run, asked of the plant study."""

import csv
import json
import re
import tarfile

import openpyxl
import pytest
from playwright.sync_api import expect

from tests import web_models as models
from tests.browser.accessibility import faults
from tests.browser.charts import points
from tests.live_app import eventually, serving
from tests.shared_files import SHARED, needs_shared, released_file

STUDY = SHARED / "plant-study"
UNITS = ["Boiler 1", "Boiler 2", "Gas turbine", "CHP", "Diesel"]
LOAD = [120, 110, 105, 115, 150, 200, 260, 290, 300, 280, 240, 170]
# Headless Chromium shows no notification, so this notes what the page asks it to show.
NOTE_NOTIFICATIONS = """window.notified = [];
window.Notification = class {
  static permission = "default";
  static requestPermission = async () => (this.permission = "granted");
  constructor(title, { body }) { notified.push(`${title}: ${body}`); }
};"""
# How far down the window the chart's panels and its time axis reach.
LOWEST = """() => Math.max(...[...document.querySelectorAll("#chart :is(.xtick, .ytick, .y2tick, .y3tick)")]
  .map((tick) => tick.getBoundingClientRect().bottom + scrollY))"""


def open_study(app, page, load, **form):
    id = app.start(STUDY / "plant.py", STUDY / "units.csv", STUDY / load, name="Site power", workers=1, **form)
    app.ended(id)
    page.set_viewport_size({"width": 1440, "height": 900})
    page.goto(f"/runs/{id}/")
    expect(page.locator("#state")).to_have_text("Finished")
    return id


def downloaded(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value.suggested_filename, started.value.path()


def numbers(cells):
    return [float(text.replace(",", "")) for text in cells.all_inner_texts()]


def drawn(page):
    return page.evaluate("(document.querySelector('.diagram').data ?? []).map(({ type, name }) => [type, name])")


def top(page, selector):
    return page.locator(selector).bounding_box()["y"]


@needs_shared
def test_what_is_my_answer(app, page):
    id = open_study(app, page, "load.csv", alternatives=2, gap=0.01, stall=2, first_solve=True)
    solution, pane = app.json(f"/runs/{id}/solution.json"), page.locator("#solution")
    row_labels = pane.locator("tbody th")

    expect(page.locator("#gain")).to_have_text(re.compile(r"at \d"))
    expect(page.locator("#time-detail")).to_have_text(re.compile("gap limit|lack of gains|Proof"))

    # The dispatch is a table on the first screen, under the objective's parts.
    expect(row_labels).to_have_text(UNITS)
    expect(pane.locator(".subject")).to_have_text("p[G, T]Output, MW")
    assert top(page, "#solution tbody tr:last-child") < min(870, top(page, "#chart"))
    expect(page.locator("#breakdown dt")).to_have_text(["cost", "fuel", "idle"])
    parts = [float(each.get_attribute("title")) for each in page.locator("#breakdown dd").all()]
    assert parts == pytest.approx([solution["objective"], *map(solution["expressions"].get, ("fuel", "idle"))])
    expect(pane.locator("tbody tr", has_text="Diesel").locator("td").first).to_have_text("0")
    eventually(lambda: drawn(page) == [["scatter", unit] for unit in UNITS])
    page.get_by_label("Totals").check()
    expect(pane.locator("tfoot .number")).to_have_count(12)
    assert numbers(pane.locator("tfoot .number")) == LOAD
    assert faults(page) == []

    # It sorts, pivots and is drawn in other ways, and a reload keeps that.
    pane.get_by_role("button", name="9", exact=True).dblclick()
    expect(row_labels.first).to_have_text("CHP")
    page.get_by_role("combobox", name="Columns").select_option(label="G")
    expect(row_labels).to_have_text([str(hour) for hour in range(1, 13)])
    page.get_by_role("radio", name="Stacked").check()
    eventually(lambda: drawn(page) == [["bar", unit] for unit in UNITS])
    page.get_by_role("radio", name="Heat map").check()
    page.reload()
    eventually(lambda: drawn(page) == [["heatmap", "p"]])
    name, file = downloaded(page, pane.get_by_role("button", name="Export the chart as CSV"))
    heading, *rows = csv.reader(file.read_text(encoding="utf-8-sig").splitlines())
    assert (name, heading) == ("Site-power-p.csv", ["T", *UNITS])
    assert [sum(map(float, row[1:])) for row in rows] == pytest.approx(LOAD)
    assert downloaded(page, pane.get_by_role("button", name="as PNG"))[1].read_bytes()[1:4] == b"PNG"
    assert "Objective" in downloaded(page, page.locator("#chart").get_by_role("button", name="as SVG"))[1].read_text()
    page.get_by_role("radio", name="List").check()
    page.get_by_label("Search names").fill("Diesel,1]")
    expect(pane.locator("tbody tr")).to_have_text([re.compile("Diesel1.*continuous")])
    expect(pane.locator("thead")).to_contain_text("Reduced cost (local)")

    page.get_by_role("button", name="All expressions").click()
    expect(pane.locator("td.name")).to_have_text(["fuel", "idle", "co2"])
    assert numbers(pane.locator("td.number"))[2] == pytest.approx(0.4 * sum(LOAD))
    page.locator("[data-part='constraint:top']").click()
    expect(pane.locator("tbody tr", has_text="CHP").locator("td").nth(8)).to_have_class("number binding")
    page.get_by_role("combobox", name="Show").select_option("dual")
    expect(pane.locator(".reading")).to_contain_text("with the integers fixed")
    page.locator("[data-part='constraint:balance']").click()
    expect(pane.locator("thead th")).to_have_text(["T", "Value", "Right-hand side", "Dual (local)"])
    expect(pane.locator("tbody tr")).to_have_count(12)
    # At the peak the gas turbine has room, so one more MW costs what it costs there.
    marginal_cost = 28 + 2 * 0.04 * solution["variables"]["p[Gas turbine,9]"]
    assert numbers(pane.locator("tbody tr").nth(8).locator("td")) == pytest.approx([9, 300, 300, marginal_cost], 1e-4)

    page.locator("[data-part=alternatives]").click()
    objectives = pane.locator(".lead-row td")
    expect(objectives).to_have_count(2)
    assert numbers(objectives) == pytest.approx([each["objective"] for each in solution["alternatives"]])
    expect(pane.locator("tbody:not(.overview) tr").first).to_contain_text(re.compile(r"on\[.*Unit is running"))
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 375, "height": 800})
    assert faults(page) == []
    page.get_by_label("Which solution").select_option("alternative:2")
    expect(page.locator("#breakdown dd").first).to_have_attribute(
        "title", str(solution["alternatives"][1]["objective"])
    )
    page.get_by_label("Part of the answer").select_option("variable:on")
    on = [solution["alternatives"][1]["variables"][f"on[{unit},{hour}]"] for unit in UNITS for hour in range(1, 13)]
    expect(pane.locator("tbody td")).to_have_text([f"{value:.0f}" for value in on])

    page.locator("#downloads summary").click()
    expect(page.get_by_role("link", name="best for Pyomo")).to_contain_text("solution.json")
    name, file = downloaded(page, page.get_by_role("link", name="solution.xlsx"))
    assert name == "Site-power-solution.xlsx"
    with file.open("rb") as content:
        assert {"p", "on", "balance"} < set(openpyxl.load_workbook(content).sheetnames)


@needs_shared
def test_why_is_there_none(app, page):
    open_study(app, page, "typo/load.csv", time_limit=20)
    expect(page.locator("#relaxation tbody tr")).to_have_text([re.compile(r"balance\[9\]= 3,000= 335-2,665")])
    expect(page.locator("#conflict")).to_contain_text("balance[9]")
    assert set(re.findall(r"(\d+)\]", page.locator("#diagnosis").inner_text())) == {"9"}
    expect(page.locator("#solution td.name")).to_have_text(["balance[9]"])
    expect(page.locator("#status")).to_have_text("Infeasible")
    expect(page.locator("#state .finished")).to_have_count(0)
    expect(page.locator("#chart")).to_contain_text("There is no search to chart")
    assert top(page, "#diagnosis") < min(400, top(page, "#answer"))
    expect(page.locator("#script-consequence")).to_contain_text("It probably went on as if there were a solution")
    assert top(page, "#answer") < top(page, "#script-consequence")
    assert faults(page) == []

    page.set_viewport_size({"width": 375, "height": 900})
    page.goto("/runs/")
    expect(page.locator("#runs tbody tr").first.locator("td.number:visible")).to_have_text(
        "Infeasible", use_inner_text=True
    )


def test_is_it_worth_waiting(app, page, complaints, tmp_path):
    id = app.start(*models.nl_files(tmp_path, models.SPLIT), name="Split", time_limit=600, stall=500, workers=1)
    page.add_init_script(NOTE_NOTIFICATIONS)
    page.set_viewport_size({"width": 1440, "height": 900})
    page.goto(f"/runs/{id}/")
    eventually(lambda: all(points(page, name) for name in ("incumbent", "vns", "dive")))
    expect(page.locator("#gain")).to_have_text(re.compile(r"\d s ago"))
    expect(page.locator("#outlook")).to_contain_text("The run stops after 500 s without a gain")
    assert page.evaluate(LOWEST) < 900
    assert top(page, "#chart") < top(page, "#answer")

    page.get_by_label("Notify me").check()
    app.stop(id)
    (notice,) = eventually(lambda: page.evaluate("notified"))
    assert notice.startswith("Split has ended: Feasible, with the objective")
    outlook = app.json(f"/runs/{id}/outlook")
    assert (outlook["last_gain"], outlook["reason"]) == (app.json(f"/runs/{id}/incumbents")[-1]["seconds"], "stopped")
    expect(page.locator("#gain")).to_have_text(re.compile(r"at \d"))
    expect(page.locator("#outlook")).to_contain_text("About the gap")
    assert top(page, "#answer") < top(page, "#chart")

    id = app.post(f"/api/runs/{id}/repeat", json={}).json()["id"]
    page.goto(f"/runs/{id}/")
    expect(page.locator("#state")).to_have_text("Running")
    app.delete(f"/api/runs/{id}")
    expect(page.locator("#state")).to_have_text("Deleted")
    expect(page.get_by_role("button", name="Stop")).to_be_hidden()
    complaints[:] = [text for text in complaints if "404" not in text]


@needs_shared
def test_the_runs_of_the_release_open_in_the_new_views(page, tmp_path):
    with tarfile.open(released_file("data", "tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    with serving(tmp_path, "--slots=0") as app:
        for run in json.loads(released_file("data", "json").read_text())["runs"]:
            page.goto(f"{app.address}/runs/{run['id']}/")
            if run["objective"] is None:
                expect(page.locator("#failure:visible, #diagnosis:visible")).to_have_count(1)
                continue
            expect(page.locator("#solution tbody tr").first).to_be_visible()
            expect(page.locator("#gain")).to_have_text(re.compile(r"at \d"))
            assert app.get(f"/api/runs/{run['id']}/solution.xlsx").content.startswith(b"PK")

        page.goto(f"{app.address}/runs/")
        page.get_by_role("button", name="Best").click()
        expect(page.locator("td.name a")).to_have_text(["nl file", "stopped", "script with data", "failed"])
        page.goto("about:blank")
