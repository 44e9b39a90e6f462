"""The plant study, from an edit to a sweep."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests import web_models as models
from tests.browser.accessibility import faults, faults_in_both_looks
from tests.live_app import eventually

STUDY = Path(__file__).parents[1] / "solvers/formats/pyomo_samples/plant_study"


def series(page, name):
    return page.evaluate(
        """name => [...document.querySelectorAll(".plot")]
            .flatMap(plot => plot.data ?? []).find(trace => trace.name === name)?.y""",
        name,
    )


def open_editor(page):
    page.get_by_text("What if…").click()
    page.get_by_role("link", name="Change and solve again").click()
    expect(page.locator(".ace_line").first).to_be_visible()


def retype(page, file, line, text):
    page.get_by_role("radio", name=file).check()
    expect(page.locator(".ace_text-input")).to_have_attribute("aria-label", re.compile(file))
    page.locator(".ace_scroller").click()
    for key in ["Control+Home", *["ArrowDown"] * (line - 1), "Shift+End"]:
        page.keyboard.press(key)
    page.keyboard.insert_text(text)


def solve(app, page):
    page.get_by_role("button", name="Solve").click()
    page.wait_for_url(re.compile("/runs/"))
    return app.ended(page.url.split("/")[-2])


@pytest.fixture(scope="module")
def first(shared_app, tmp_path_factory):
    """The what-ifs take over its options, which spare them the proof and the script's report, with its import."""
    script = (STUDY / "plant.py").read_text().replace("import matplotlib", "# import matplotlib")
    files = models.script(tmp_path_factory.mktemp("plant"), script, "plant"), STUDY / "load.csv", STUDY / "units.csv"
    return shared_app.ended(shared_app.start(*files, workers=1, gap=0.005, first_solve=True))


def test_the_plant_is_edited_solved_again_and_compared(app, page, first, tmp_path):
    page.goto(f"/runs/{first['id']}/")
    open_editor(page)
    expect(page.get_by_role("button", name="Solve")).to_be_disabled()
    retype(page, "units.csv", 2, "a slip")
    page.get_by_role("button", name="Undo changes").click()
    retype(page, "load.csv", 10, "9,3000")
    expect(page.locator("#pending")).to_have_text("load.csv edited")
    assert solve(app, page)["status"] == "infeasible"

    open_editor(page)
    mended = tmp_path / "load-mended.csv"
    mended.write_text((STUDY / "load.csv").read_text().replace("9,300", "9,310"))
    page.get_by_role("radio", name="load.csv").check()
    expect(page.locator(".editor")).to_contain_text("9,3000")
    page.get_by_label("Replace this file").set_input_files(mended)
    page.get_by_label("Add a file").set_input_files(shutil.copy(mended, tmp_path / "notes.txt"))
    page.get_by_role("button", name="Undo changes").click()
    page.get_by_label("gas_price").fill("1.15")
    for name in ("on[Diesel,1]", "p[CHP,9]"):
        page.get_by_label("Name of a variable").fill(name)
        page.keyboard.press("Enter")
        expect(page.get_by_label(f"{name}: value")).to_be_focused()
    page.get_by_label("on[Diesel,1]: value").fill("1")
    page.get_by_label("p[CHP,9]: fix or bound").select_option("bound")
    page.get_by_label("p[CHP,9]: at most").fill("110")
    expect(page.locator("#pending .tag")).to_have_text(
        ["load.csv replaced", "gas_price = 1.15", "on[Diesel,1] = 1", "p[CHP,9] ≤ 110"]
    )
    assert faults_in_both_looks(page) == []
    third = solve(app, page)
    values = app.json(f"/runs/{third['id']}/solution.json")["variables"]
    assert (values["on[Diesel,1]"], values["p[CHP,9]"]) == pytest.approx((1, 110))
    assert sum(value for name, value in values.items() if re.fullmatch(r"p\[.*,9]", name)) == pytest.approx(310)
    assert (
        app.json(f"/runs/{third['id']}/start")["variables"]
        == app.json(f"/runs/{first['id']}/solution.json")["variables"]
    )

    page.get_by_role("link", name="compare with the run before").click()
    expect(page.locator(".diff del")).to_have_text("- 9,3000")
    page.goto(f"/compare/?run={third['id']}&run={first['id']}")
    page.get_by_label("Baseline").select_option(first["id"])
    rise = 100 * (third["objective"] / first["objective"] - 1)
    assert 14 < rise < 16
    expect(page.locator(".objective .change")).to_contain_text(f"(+{rise:.3g}%)")
    expect(page.locator("#inputs tr", has_text="gas_price").locator("td")).to_have_text(["1", "1.15"])
    expect(page.locator(".diff ins")).to_have_text("+ 9,310")
    page.get_by_label("Search variables").fill("CHP,9")
    expect(page.locator("#variables tbody td")).to_have_text(["120", "110\N{MINUS SIGN}10"])
    drawn = [eventually(lambda run=run: series(page, run["name"]))[-1] for run in (first, third)]
    assert drawn == [first["objective"], third["objective"]]
    assert faults_in_both_looks(page) == []

    page.goto(f"/models/{third['model']['id']}/")
    expect(page.locator("#versions tbody tr")).to_contain_text(["As uploaded", "load.csv changed", "gas_price = 1.15"])
    page.get_by_role("link", name="What if").click()
    page.get_by_role("button", name="Use the script's value of gas_price").click()
    page.get_by_role("button", name="Release p[CHP,9]").click()
    expect(page.locator("#pending .tag")).to_have_text(["gas_price reset", "p[CHP,9] released"])
    retype(page, "plant.py", 5, "gens = 1 / 0")
    broken = solve(app, page)
    model = app.json(f"/models/{broken['model']['id']}")
    assert (broken["state"], model["parameters"], model["bounds"]) == ("failed", {}, {"on[Diesel,1]": [1, 1]})
    open_editor(page)
    expect(page.locator("#failure")).to_contain_text("ZeroDivisionError")
    expect(page.locator(".ace_gutter-active-line")).to_have_text("5")

    page.get_by_role("link", name="plant", exact=True).click()
    expect(page.locator("#version")).to_have_text("Version 4")
    page.get_by_role("button", name="Delete this model").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.locator("#versions tbody tr")).to_have_count(3)
    assert app.get(f"/api/models/{first['model']['id']}/files/load.csv").content == (STUDY / "load.csv").read_bytes()


def test_the_price_of_gas_is_swept_and_chosen_outputs_are_charted(page, first):
    page.goto(f"/models/{first['model']['id']}/")
    page.get_by_role("button", name="Sweep").click()
    expect(page.get_by_role("combobox", name="Name")).to_have_value("gas_price")
    page.get_by_role("spinbutton", name="How many").fill("2")
    assert faults(page) == []
    page.get_by_role("dialog").get_by_role("button", name="Sweep").click()
    expect(page.locator("#state")).to_have_text("2 of 2 solved")

    eventually(lambda: all(all(series(page, name) or [None]) for name in ("Objective", "fuel", "idle")))
    cost, fuel, idle = (series(page, name) for name in ("Objective", "fuel", "idle"))
    assert cost == pytest.approx([a + b for a, b in zip(fuel, idle, strict=True)])
    assert fuel[1] == pytest.approx(3 * fuel[0], rel=0.05)
    page.get_by_role("button", name="Remove co2").click()
    page.get_by_label("Variable or expression").fill("p[CHP,9]")
    page.get_by_role("button", name="Chart it").click()
    page.wait_for_url(re.compile("CHP"))
    page.reload()
    expect(page.locator("#panels h2")).to_have_text(["Objective", "fuel", "idle", "p[CHP,9]"])
    assert eventually(lambda: series(page, "p[CHP,9]")) == pytest.approx([120, 120])
    assert faults_in_both_looks(page) == []

    page.locator("#points").get_by_role("button", name="Objective").dblclick()
    expect(page.locator("#points a")).to_have_text(["1.5", "0.5"])

    page.get_by_role("link", name="Compare the runs").click()
    expect(page.locator("#inputs tbody td")).to_have_text(["0.5", "1.5"])


def test_a_variable_is_swept_over_a_list_and_the_sweep_is_stopped_and_deleted(app, page, complaints, tmp_path):
    run = app.stop(app.start(*models.nl_files(tmp_path, models.SPLIT), workers=1))
    page.goto(f"/runs/{run['id']}/")
    page.get_by_text("What if…").click()
    page.get_by_role("button", name="Sweep a parameter").click()
    page.get_by_role("combobox", name="Name").fill("take[0]")
    page.get_by_role("radio", name="List").check()
    sweep = page.get_by_role("dialog").get_by_role("button", name="Sweep")
    for values, cause in [("0,1", "“0,1” is not a number"), ("0, 2", "keeps it between 0 and 1")]:
        page.get_by_label("Values, separated").fill(values)
        sweep.click()
        expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text(cause)
    assert "400" in complaints.pop()
    page.get_by_label("Values, separated").fill("0 1")
    sweep.click()

    expect(page.locator("#points .badge")).to_have_text(["Running"] * 2)
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#points .badge")).to_have_text(["Stopped"] * 2)
    page.locator("#points a").first.click()
    page.get_by_role("link", name="part of a sweep").click()
    expect(page.locator("#state")).to_contain_text("solved")
    page.get_by_role("button", name="Delete this sweep").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    page.wait_for_url(re.compile(run["model"]["id"]))
    assert app.json(f"/models/{run['model']['id']}/sweeps") == []
