import re

import pyomo.environ as pyo
import pytest
from playwright.sync_api import expect
from pyomo.opt import ReaderFactory

from tests import web_models as models
from tests.browser.charts import points
from tests.browser.downloads import assert_feasible, download
from tests.live_app import eventually


def upload(page, *files, workers="1"):
    page.goto("/")
    page.locator("#dropzone input").set_input_files(files)
    page.get_by_role("combobox", name="Pipeline").select_option("recipe")
    page.get_by_label("Time limit").fill("600")
    page.get_by_label("Workers").fill(workers)
    page.get_by_role("button", name="Solve", exact=True).click()
    page.wait_for_url(re.compile("/runs/"))


def test_a_lone_run_takes_the_idle_slot_and_gives_it_back_to_one_with_a_number_of_workers(app, page, tmp_path):
    files = models.nl_files(tmp_path, models.SPLIT)
    upload(page, *files, workers="")
    lone = page.url
    expect(page.locator("#workers")).to_have_text("· up to 2 workers")
    expect(page.locator("#command")).not_to_contain_text("--workers")

    page.locator(".page-head .hint a").click()
    page.get_by_role("button", name="New run").click()
    page.get_by_label("Workers").fill("1")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator("#state")).to_have_text("Running")
    expect(page.locator("#command")).to_contain_text("--workers 1")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#state")).to_have_text("Stopped")

    page.goto(lone)
    page.get_by_role("tab", name="Log").click()
    expect(page.locator("#log tr", has_text="Worker 1")).to_contain_text(["joins", "gives its slot", "joins"])
    expect(page.locator("#state")).to_have_text("Running")


def test_a_large_upload_shows_its_reading_and_a_limit_that_ends_it_before_the_search(app, page, tmp_path):
    id = app.start(models.chain(tmp_path, 30_000), time_limit=0.001)
    page.goto(f"/runs/{id}/")
    expect(page.locator("#status-detail")).to_have_text("The time ran out before the search began")
    page.get_by_role("tab", name="Log").click()
    expect(page.locator("#log")).to_contain_text(re.compile("Reading the model, .* MB.*before the search began"))


def test_an_nl_file_is_watched_from_the_queue_stopped_and_loaded_into_pyomo(app, page, tmp_path):
    files = models.nl_files(tmp_path, models.SPLIT)
    sleeper = models.script(tmp_path, "import time\ntime.sleep(1000)\n", "sleeper")
    blockers = [app.start(sleeper) for _ in range(2)]
    upload(page, *files)
    expect(page.locator("#status-detail")).to_have_text("Next to start")
    expect(page.locator(".plot")).to_contain_text("Waiting for a worker")

    app.stop(blockers[0])
    names = ("incumbent", "vns", "dive")
    first = eventually(lambda: all(drawn := [points(page, name) for name in names]) and drawn)
    eventually(lambda: all(points(page, name)[-1] > before[-1] for name, before in zip(names, first, strict=True)))
    expect(page.locator("#state")).to_have_text("Running")

    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#state")).to_have_text("Stopped")
    best = float(page.locator("#objective").get_attribute("title"))
    assert float(page.title().split()[0]) == pytest.approx(best)

    model = models.pyomo_model(tmp_path / "model.py")
    solution = ReaderFactory("sol")(str(download(page, "solution.sol", tmp_path))).solution(0)
    for i, name in enumerate(files[2].read_text().split()):
        model.find_component(name).value = solution.variable[f"v{i}"]["Value"]
    assert_feasible(model)
    assert pyo.value(model.error) == pytest.approx(best)

    seen = eventually(lambda: (drawn := points(page, "incumbent"))[-1][1] == best and drawn[:-1])
    page.reload()
    assert eventually(lambda: points(page, "incumbent"))[:-1] == seen


def test_an_example_starts_with_one_click(page):
    page.goto("/")
    assert page.locator(".example").count() >= 4
    page.get_by_label("Workers").fill("1")
    page.locator("[data-example=pooling]").click()
    expect(page.locator("#objective")).to_have_text(re.compile(r"\d"))


def test_a_damaged_file_is_explained_on_the_upload_page(page, complaints, tmp_path):
    (tmp_path / "notes.nl").write_text("Buy milk.\n")
    page.goto("/")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("Choose a model first")
    page.locator("#dropzone input").set_input_files(tmp_path / "notes.nl")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.get_by_role("alert")).to_contain_text("notes.nl")
    assert "400" in complaints.pop()


def test_a_broken_script_shows_its_line_and_its_output(page, tmp_path):
    upload(page, models.script(tmp_path, models.BROKEN))
    expect(page.locator("#failure")).to_contain_text("model.py, line 2")
    expect(page.get_by_text("reading the prices")).to_be_visible()


def test_a_choice_of_objective_is_made_on_the_run_page(page, tmp_path):
    upload(page, models.script(tmp_path, models.TWO_OBJECTIVES))
    page.get_by_role("button", name="room", exact=True).click()
    expect(page.locator(".plot")).to_contain_text("higher is better")
