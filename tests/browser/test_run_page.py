import re
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from tests import web_models as models
from tests.browser.charts import layout, points
from tests.live_app import eventually, manage

BRANCH = "nlp-branch-and-bound"
# No model is known to contradict a proof, so these events are stored as a worker of the run would store them.
WITHDRAW = """
from solvers import service
from webapp.runs import event_store
with event_store.locked({id!r}) as run:
    why = service.Log(seconds=0, message="A solution is better than the bound.", level="warning")
    event_store.record(run, [service.Withdrawal(seconds=0), why])
"""


def open_run(page, id):
    page.goto(f"/runs/{id}/")
    eventually(lambda: points(page, "incumbent"))


def test_updates_keep_the_zoom_and_resume_after_a_dropped_connection(app, page, complaints, tmp_path):
    reset = page.get_by_role("button", name="Reset zoom")

    def zoom_in():
        box = page.locator(".plot").bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 70)
        page.mouse.down()
        page.mouse.move(box["x"] + 700, box["y"] + 160, steps=4)
        page.mouse.up()
        with suppress(AssertionError):
            expect(reset).to_be_visible(timeout=3000)
        return reset.is_visible()

    id = app.start(*models.nl_files(tmp_path, models.SPLIT), pipeline="recipe", time_limit=600, workers=1)
    open_run(page, id)
    # A drag can miss, as the chart moves down when the line about the gap appears above it.
    eventually(zoom_in)
    zoomed = [layout(page, axis)["range"] for axis in ("xaxis", "yaxis")]

    page.context.set_offline(True)
    expect(page.locator("#connection")).to_contain_text("cannot be reached")
    missed_from = app.json(f"/runs/{id}/history")["event_count"]
    eventually(lambda: app.json(f"/runs/{id}/history")["event_count"] > missed_from + 5)
    back_at = app.json(f"/runs/{id}")["seconds"]
    page.context.set_offline(False)
    expect(page.locator("#connection")).to_be_hidden()

    drawn = eventually(lambda: (times := [x for x, _ in points(page, "dive")]) and times[-1] > back_at and times)
    assert [layout(page, axis)["range"] for axis in ("xaxis", "yaxis")] == zoomed
    app.stop(id)
    reset.click()
    eventually(lambda: layout(page, "xaxis")["range"][0] <= 0)
    # With no gap and no duplicate.
    dives = [data["seconds"] for _, name, data in app.events(id) if name == "dive"]
    assert [time for time in drawn if time in dives] == [time for time in dives if time <= drawn[-1]]
    complaints[:] = [text for text in complaints if "ERR_INTERNET_DISCONNECTED" not in text]


def test_a_terrible_first_solution_is_left_to_the_other_views(app, page, tmp_path):
    wasteful = models.CRATES.replace("3 * m.side + m.spare", "3 * m.side + 1e6 * m.spare")
    start = ("poor.json", models.POOR_CRATES.replace(b'"spare": 0', b'"spare": 5'))
    id = app.start(*models.nl_files(tmp_path, wasteful), pipeline=BRANCH, start=start, workers=1)
    app.wait(id, lambda run: run["objective"] == pytest.approx(models.CRATES_OPTIMUM, abs=1e-4))
    open_run(page, app.stop(id)["id"])
    assert layout(page, "yaxis")["range"][1] < 1000
    expect(page.locator(".chart-note")).to_contain_text("from 5000020")
    expect(page.locator(".plot")).to_contain_text("No heuristic of this run searched neighbourhoods")

    page.get_by_role("radio", name="All").check()
    eventually(lambda: layout(page, "yaxis")["range"][1] > 5e6)
    page.locator(".plot .point").first.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("#1 by")
    page.get_by_role("radio", name="Gap").check()
    expect(page.locator(".plot")).to_contain_text("Gap to the")
    page.get_by_role("radio", name="Log").check()
    eventually(lambda: (axis := layout(page, "yaxis"))["type"] == "log" or "ticktext" in axis)


def test_a_solution_is_browsed_compared_and_continued(page, crates):
    open_run(page, id := crates["id"])
    expect(page.locator("#heuristics tr", has_text=BRANCH)).to_contain_text("100%")
    names = page.locator("#solution td.name")
    expect(names).to_have_count(3)
    page.get_by_label("Which solution").select_option("incumbent:1")
    page.get_by_label("Nonzero only").check()
    expect(names).to_have_count(2)
    page.get_by_label("Search names").fill("cra")
    expect(names).to_have_text(["crates"])
    page.get_by_label("Search names").fill("")
    page.get_by_label("Which solution").select_option("best")
    page.get_by_role("button", name="All constraints").click()
    page.get_by_label("Active only").check()
    expect(names).to_have_text(["volume"])

    page.get_by_role("tab", name="Log").click()
    expect(page.locator("#log")).to_contain_text(f"{BRANCH} found")
    page.reload()
    expect(page.get_by_role("tab", name="Log")).to_have_attribute("aria-selected", "true")
    expect(page.locator(".subject")).to_have_text("All constraints")
    page.get_by_role("tab", name="Log").press("ArrowLeft")
    page.locator("#incumbents").get_by_role("button", name="Objective").click()
    page.locator("#incumbents").get_by_role("button", name="Objective").click()
    expect(page.locator("#incumbents tbody tr").first).to_contain_text("120")
    page.get_by_role("button", name="Changes: incumbent 2").click()
    expect(page.locator("#solution tbody tr").first).to_contain_text("crates8")

    page.get_by_role("button", name="Continue…").click()
    page.get_by_role("combobox", name="Pipeline").select_option("recipe")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("link", name="an earlier run")).to_have_attribute("href", f"/runs/{id}/")
    expect(page.locator("#command")).to_contain_text(re.compile("--pipeline recipe .* --start solution.json"))
    eventually(lambda: points(page, "incumbent"))
    first, *_, last = (objective for _, objective in points(page, "incumbent"))
    assert (first, last) == (20, pytest.approx(models.CRATES_OPTIMUM, abs=1e-4))


def test_without_a_solution_the_violations_are_shown_and_the_run_can_be_repeated(app, page, tmp_path):
    id = app.start(*models.nl_files(tmp_path, models.NO_TWO_SQUARES), pipeline=BRANCH, workers=1)
    next(name for _, name, _ in app.events(id) if name == "nearest")
    app.stop(id)
    page.goto(f"/runs/{id}/")
    expect(page.locator("#answer-title")).to_have_text(re.compile("The (nearest point|relaxed solution)"))
    expect(page.locator("#solution tbody")).to_contain_text("violated by")
    page.get_by_role("button", name="Run again").click()
    expect(page.locator("#run")).not_to_have_attribute("data-id", id)


def open_report(app, page, id, folder):
    (folder / "report.html").write_bytes(app.get(f"/api/runs/{id}/report.html").content)
    page.goto((folder / "report.html").as_uri())


def test_violations_are_in_the_models_own_units_on_the_page_and_in_the_report(app, page, tmp_path):
    id = app.ended(app.start(*models.nl_files(tmp_path, models.PRESSURE), workers=1))["id"]
    page.goto(f"/runs/{id}/")
    expect(page.locator("#relaxation tbody")).to_contain_text(re.compile("head.*1,000,000.*800,000"))
    expect(page.locator("#solution tbody tr")).to_have_text([re.compile("head.*violated by 200,000")])
    open_report(app, page, id, tmp_path)
    expect(page.get_by_role("group", name="Constraints violated").locator("td").last).to_have_text("200,000")


@pytest.mark.thorough
def test_a_withdrawn_bound_leaves_the_live_page_the_reloaded_one_and_the_report(app, page, tmp_path):
    def expect_no_bound():
        expect(page.locator("#gap-detail")).to_contain_text("Bound withdrawn")
        expect(page.locator("#gap")).to_have_text("\N{EN DASH}")
        eventually(lambda: points(page, "incumbent") and not points(page, "bound") and not points(page, "gap"))
        expect(page.locator("#legend .dashed")).to_have_count(0)

    id = app.start(*models.nl_files(tmp_path, models.SPLIT), time_limit=600, workers=1)
    page.goto(f"/runs/{id}/")
    eventually(lambda: points(page, "bound") and points(page, "incumbent"))
    expect(page.locator("#gap")).to_contain_text("%")
    manage(app.data_dir, "shell", "-c", WITHDRAW.format(id=id), environment=app.environment)
    expect_no_bound()
    page.get_by_role("tab", name="Log").click()
    expect(page.locator("#log")).to_contain_text("better than the bound")

    run = app.stop(id)
    assert (run["status"], run["bound"], run["gap"]) == ("feasible", None, None)
    assert app.json(f"/runs/{id}/solution.json")["bound"] is None
    names = [name for _, name, _ in app.events(id)]
    assert "bound" not in names[names.index("withdrawal") :]
    page.reload()
    expect_no_bound()
    open_report(app, page, id, tmp_path)
    expect_no_bound()


def test_a_setting_that_the_pipeline_never_reads_is_warned_of(page, crates):
    page.goto(f"/runs/{crates['id']}/")
    expect(page.locator("#warnings")).to_have_text("1 warning")
    page.get_by_role("tab", name="Log").click()
    expect(page.locator("#log tr", has_text="warning")).to_contain_text("recipe.kmax has no effect")


def test_names_stay_text_on_pages_in_charts_and_in_the_self_contained_report(app, page, tmp_path):
    markup = "<img src=x id=injected><b>bold</b></script>"
    text = models.CRATES + f"m.x = pyo.Var([{markup!r}], bounds=(0, 1))\nm.c = pyo.Constraint(expr=sum(m.x[:]) >= 0.5)"
    id = app.start(models.script(tmp_path, text), name=markup, pipeline=BRANCH, workers=1)
    app.wait(id, lambda run: run["incumbent_count"])
    app.stop(id)

    page.goto(f"/runs/{id}/")
    page.locator("[data-part='variable:x']").click()
    expect(page.locator("h1")).to_have_text(markup)
    expect(page.locator("#solution")).to_contain_text(markup)
    assert page.locator("#injected").count() == 0

    page.goto(f"/compare/?run={id}")
    page.locator(".plot .point").first.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text(markup)

    page.context.set_offline(True)
    open_report(app, page, id, tmp_path)
    eventually(lambda: points(page, "incumbent"))
    expect(page.get_by_role("group", name="Solution")).to_contain_text(markup)
    assert page.locator("#injected").count() == 0
