"""Scripts and notebooks, from the upload form to their output."""

import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests import web_models as models
from tests.browser.accessibility import faults
from tests.browser.charts import points
from tests.browser.downloads import assert_feasible, download
from tests.live_app import eventually

SEASONS = """
import pyomo.environ as pyo
def build(cap):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(1, 9))
    m.c = pyo.Constraint(expr=m.n**2 >= cap)
    m.o = pyo.Objective(expr=5 * m.n)
    return m
summer = build(9)
winter = build(16)
"""
SWEEP = f"""{models.CRATES}
import sys
from .prices import least
for m.crates.lb in range(least, int(sys.argv[1])):
    {models.SOLVE}    print(m.crates.lb, round(m.cost(), 2))
"""
REPORT = """
import matplotlib.pyplot as plt, pandas as pd, plotly.graph_objects as go
table = pd.DataFrame({"item": ['a "big", <b>crate</b>'], "side": [m.side()]})
display(table)
table.to_excel("plan.xlsx")
plt.plot([1, m.crates()])
plt.show()
go.Figure(go.Bar(y=[m.crates()]), {"title": "Crates"}).show()
print("cost", round(m.cost(), 2))
"""


def solve(page):
    page.get_by_label("Workers").fill("1")
    page.get_by_role("button", name="Solve", exact=True).click()
    page.wait_for_url(re.compile("/runs/"))


def choose(page, *files):
    page.goto("/")
    page.locator("#dropzone input").set_input_files(files)


def drop(page, path):
    session, data = page.context.new_cdp_session(page), {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 300, "y": 300, "data": data})


def test_a_choice_between_two_models_is_a_question_and_no_failure(page, tmp_path):
    choose(page, models.script(tmp_path, SEASONS))
    solve(page)
    expect(page.locator("#state")).to_have_text("Needs a choice")
    expect(page.locator("#failure")).to_be_hidden()
    address = page.url
    page.get_by_role("button", name="winter").click()
    expect(page.locator("#objective")).to_have_text("20")
    expect(page.locator("#command")).to_contain_text("--model winter")
    assert page.url == address


def test_a_notebook_shows_its_print_table_figures_and_workbook(page, tmp_path):
    cells = [
        {"cell_type": "code", "source": source}
        for source in ("!pip install pyomo", models.CRATES + models.SOLVE, REPORT)
    ]
    (notebook := tmp_path / "plan.ipynb").write_text(json.dumps({"cells": cells, "nbformat": 4}))
    choose(page, notebook)
    solve(page)
    expect(page.locator("#state")).to_have_text("Finished")
    expect(page.locator("#printed")).to_contain_text("cost 9.0")
    expect(page.locator("#shown tbody td")).to_contain_text(['a "big", <b>crate</b>', "2"])

    page.locator("#shown iframe").scroll_into_view_if_needed()
    expect(page.frame_locator("#shown iframe").locator(".gtitle")).to_have_text("Crates")
    assert page.frames[1].evaluate("self.origin") == "null"
    eventually(lambda: page.locator("#shown img").evaluate("image => image.naturalWidth"))
    with page.expect_download() as started:
        page.locator("#written").get_by_role("link", name="plan.xlsx").click()
    assert "xl/workbook.xml" in zipfile.ZipFile(started.value.path()).namelist()


def test_a_folder_with_arguments_and_a_cap_lists_its_solves_and_shows_each(page, tmp_path):
    (package := tmp_path / "study" / "crates").mkdir(parents=True)
    for name, text in {"__init__": "", ".hidden": "", "prices": "least = 3", "sweep": SWEEP}.items():
        models.script(package, text, name)
    page.goto("/")
    drop(page, package)
    expect(page.locator("#files code")).to_have_count(3)
    expect(page.locator("#files")).to_contain_text("crates/prices.py")
    page.reload()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder").click()
    chooser.value.set_files(package.parent)
    expect(page.locator("#files")).to_contain_text("study/crates/sweep.py")
    page.get_by_text("For a script or a notebook").click()
    page.get_by_label("Arguments").fill("8")
    page.get_by_label("Main model").fill("2")
    page.get_by_label("Most solves").fill("3")
    solve(page)
    expect(page.locator("#script-error")).to_contain_text("cap of 3 solves")
    expect(page.locator("#solves tbody tr")).to_contain_text([re.compile(f"Optimal{cost}") for cost in (9, 9.19, 9.64)])
    expect(page.locator("#solve")).to_contain_text(re.compile("Solve 2 of 3.*sweep.py, line 15.*Main solve"))
    expect(page.locator("#printed")).to_contain_text("3 9.0\n4 9.2\n5 9.65")
    assert faults(page) == []
    page.locator("#solves").get_by_role("button", name="Objective").dblclick()
    expect(page.locator("#solves tbody a")).to_have_text(["Solve 3", "Solve 2", "Solve 1"])

    page.get_by_role("link", name="Next solve").click()
    expect(page.locator("#objective")).to_contain_text("9.64")
    page.locator("#solves").get_by_role("link", name="Solve 1").click()
    expect(page.locator("#solve")).to_contain_text("Solve 1 of 3")
    assert eventually(lambda: points(page, "incumbent"))[-1][1] == pytest.approx(9, abs=1e-4)
    page.get_by_role("link", name="Back to the whole script").click()
    expect(page.locator("#objective")).to_contain_text("9.19")


def test_a_live_solve_is_downloaded_extended_and_accepted_and_the_next_is_watched_and_stopped(page, tmp_path):
    report = "print('told', results.solver.termination_condition)\n"
    choose(page, models.script(tmp_path, models.SPLIT + (models.SOLVE + report) * 2))
    page.get_by_role("combobox", name="Pipeline").select_option("recipe")
    page.get_by_label("Time limit").fill("600")
    page.get_by_text("For a script or a notebook").click()
    page.get_by_label("Tell it “optimal”").check()
    page.get_by_text("End early, or find several solutions").click()
    page.get_by_label("Stall").fill("500")
    page.get_by_label("Gap").fill("0.001")
    solve(page)
    whole = page.url
    expect(page.locator("#command")).to_contain_text(re.compile("--stall 500 --gap 1e-05.* --say-optimal"))
    eventually(lambda: all(points(page, name) for name in ("incumbent", "vns", "dive")))
    rows = download(page, "solution.csv", tmp_path).read_text().split()[1:]
    page.get_by_role("button", name="Extend…").click()
    page.get_by_label("Seconds to add").fill("100")
    page.get_by_role("button", name="Extend", exact=True).click()
    expect(page.locator("#time-detail")).to_contain_text("700")

    page.get_by_role("button", name="Accept and go on").click()
    expect(page.locator("#printed")).to_have_text("told optimal\n")
    expect(page.locator("#script-warnings")).to_contain_text("was told “optimal”")
    expect(page.locator("#status")).to_have_text("Feasible")
    page.get_by_role("link", name="Watch").click()
    expect(page.locator("#solve")).to_contain_text("Solve 2 of 2 so far")
    page.get_by_role("button", name="Stop").click()
    page.wait_for_url(whole)
    expect(page.locator("#state")).to_have_text("Stopped")
    expect(page.locator("#printed")).to_have_text("told optimal\n")

    model = models.pyomo_model(models.script(tmp_path, models.SPLIT))
    for name, value in (row.split(",") for row in rows):
        model.find_component(name).value = float(value)
    assert_feasible(model)
