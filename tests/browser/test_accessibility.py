import pytest

from tests import web_models as models
from tests.browser.accessibility import faults


@pytest.fixture(scope="module")
def run(shared_app, tmp_path_factory):
    files = models.nl_files(tmp_path_factory.mktemp("accessible"), models.CRATES)
    id = shared_app.start(*files, pipeline="nlp-branch-and-bound", start=("poor.json", models.POOR_CRATES))
    shared_app.wait(id, lambda run: run["incumbent_count"] > 1)
    return shared_app.stop(id)


@pytest.mark.parametrize(("theme", "width"), [("light", 1280), ("dark", 375)])
def test_no_page_has_a_serious_fault(page, run, theme, width):
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size({"width": width, "height": 900})
    clicks = {
        "/": ["text=Stages and parameters"],
        "/runs/": [],
        f"/runs/{run['id']}/": ["#tab-incumbents", "#continue"],
        "/models/": [],
        f"/models/{run['model']['id']}/": ["#many"],
        "/pipelines/": ["[aria-label='Add recipe as a stage']"],
        f"/compare/?run={run['id']}": [],
        "/api/docs": [],
    }
    found = []
    for path, selectors in clicks.items():
        page.goto(path)
        found += faults(page)
        for selector in selectors:
            page.locator(selector).click()
            found += faults(page)
    assert found == []
