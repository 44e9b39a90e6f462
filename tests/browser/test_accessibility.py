import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests import web_models as models


@pytest.fixture(scope="module")
def run(shared_app, tmp_path_factory):
    files = models.nl_files(tmp_path_factory.mktemp("accessible"), models.CRATES)
    id = shared_app.start(*files, pipeline="nlp-branch-and-bound", start=("poor.json", models.POOR_CRATES))
    shared_app.wait(id, lambda run: run["incumbent_count"] > 1)
    return shared_app.stop(id)


def faults(page):
    """What axe-core calls serious or critical, and a page that is wider than the window."""
    expect(page.locator(".loading:visible")).to_have_count(0)
    found = [
        f"{page.url}: {violation['id']} at {[node['target'] for node in violation['nodes']]}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return found + [f"{page.url} scrolls sideways"] * too_wide


@pytest.mark.parametrize(("theme", "width"), [("light", 1280), ("dark", 375)])
def test_no_page_has_a_serious_fault(page, run, theme, width):
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size({"width": width, "height": 900})
    clicks = {
        "/": ["text=Stages and parameters"],
        "/runs/": [],
        f"/runs/{run['id']}/": ["#tab-solution", "#tab-incumbents", "#continue"],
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
