import re

from playwright.sync_api import expect

from tests import web_models as models
from tests.browser.charts import points
from tests.live_app import eventually


def test_a_model_is_inspected_and_several_pipelines_are_compared_live(page, tmp_path):
    page.goto("/")
    page.locator("#dropzone input").set_input_files(models.nl_files(tmp_path, models.SPLIT, "market"))
    page.get_by_role("button", name="Inspect first").click()
    expect(page.locator(".tiles")).to_contain_text("40 binary, 0 integer, 5 continuous")
    expect(page.get_by_role("img", name="Sparsity pattern of 5 constraints and 45 variables")).to_be_visible()

    page.get_by_role("button", name="Compare pipelines").click()
    page.get_by_role("checkbox", name="recipe").check()
    page.get_by_label("Seeds for each").fill("1")
    page.get_by_role("button", name="Launch").click()
    page.wait_for_url(re.compile("compare"))
    drawn = eventually(lambda: points(page, "market · auto") and points(page, "market · recipe"))
    eventually(lambda: points(page, "market · recipe")[-1][0] > drawn[-1][0])
    expect(page.locator("#scores tbody tr")).to_have_text([re.compile(r"Running.*\d s")] * 2)


def test_a_pipeline_is_built_validated_saved_and_run_from_an_uploaded_solution(app, page, tmp_path):
    page.goto("/pipelines/")
    page.get_by_label("Add a stage").select_option("recipe")
    page.get_by_label("Add a stage").select_option("nlp-branch-and-bound")
    page.get_by_role("button", name="Move recipe down").click()
    page.get_by_label("Time share of recipe").fill("3")
    expect(page.locator(".stage output")).to_have_text(["25%", "75%"])
    page.locator("[data-name=recipe] summary").click()
    (recipe,) = (each for each in app.json("/catalog")["heuristics"] if each["name"] == "recipe")
    expect(page.locator("[data-name=recipe] .parameter")).to_have_count(len(recipe["parameters"]))

    page.get_by_label("Name", exact=True).fill("Tree, then RECIPE")
    page.get_by_label("recipe.kmax").fill("-1")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_label("recipe.kmax")).to_be_focused()
    page.get_by_label("recipe.kmax").fill("7")
    page.get_by_role("button", name="Save").click()

    page.get_by_role("link", name="Use Tree, then RECIPE").click()
    expect(page.locator("#pipeline")).to_contain_text("recipe.kmax=7")
    (tmp_path / "poor.json").write_bytes(models.POOR_CRATES)
    page.locator("#dropzone input").set_input_files(models.nl_files(tmp_path, models.CRATES))
    page.locator("[name=start]").set_input_files(tmp_path / "poor.json")
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator("#command")).to_contain_text(
        "--pipeline nlp-branch-and-bound,recipe:3 --time-limit 60 --seed 0 --set recipe.kmax=7 --start poor.json"
    )
    assert eventually(lambda: points(page, "incumbent"))[0][1] == 20


def test_the_run_list_is_live_searched_paged_renamed_and_deleted_from(app, page, tmp_path):
    model = app.upload(*models.nl_files(tmp_path, models.SPLIT, "listed"), route="/api/models").json()
    batch = {"pipelines": [{"pipeline": "recipe"}], "seeds": list(range(22)), "time_limit": 600}
    runs = app.post(f"/api/models/{model['id']}/runs", json=batch).json()
    for run in reversed(runs[1:]):
        app.post(f"/api/runs/{run['id']}/stop")

    page.goto("/runs/")
    rows = page.locator("tbody tr")
    page.get_by_label("Search runs").fill("listed")
    expect(page.locator(".pager")).to_contain_text("Page 1 of 2 · 22 in all")
    page.get_by_role("button", name="Next page").click()
    expect(rows).to_have_count(2)
    expect(rows.last).to_contain_text(re.compile(r"Running\d"))
    app.stop(runs[0]["id"])
    expect(rows.last).to_contain_text("Stopped")

    rows.last.get_by_role("button", name="Rename").click()
    page.get_by_role("textbox", name="Name").fill("The keeper")
    page.keyboard.press("Enter")
    expect(rows.last).to_contain_text("The keeper")
    rows.first.get_by_role("button", name="Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(rows).to_have_count(1)
    assert app.get(f"/api/runs/{runs[1]['id']}").status_code == 404

    rows.last.get_by_role("checkbox").check()
    page.get_by_role("button", name="Previous page").click()
    expect(rows).to_have_count(20)
    rows.first.get_by_role("checkbox").check()
    page.get_by_role("button", name="Compare 2 runs").click()
    expect(page.locator("#legend")).to_contain_text("The keeper")


def test_the_chosen_theme_is_remembered(page):
    page.goto("/")
    page.get_by_role("button", name="Switch between light and dark").click()
    page.goto("/models/")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
