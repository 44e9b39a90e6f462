from playwright.sync_api import expect

from tests.browser.accessibility import faults_in_both_looks


def test_no_page_has_a_serious_fault(page, crates):
    """The answer, scripts, the editor, sweeps and comparisons are audited where they are tested."""
    clicks = {
        "/": "text=Stages and parameters",
        "/runs/": None,
        f"/runs/{crates['id']}/": "#tab-incumbents",
        "/models/": None,
        f"/models/{crates['model']['id']}/": None,
        "/pipelines/": "[aria-label='Add recipe as a stage']",
        "/api/docs": None,
    }
    dialogs = {f"/runs/{crates['id']}/": "#continue", f"/models/{crates['model']['id']}/": "#many"}
    found = []
    for path, selector in clicks.items():
        page.goto(path)
        if selector:
            page.locator(selector).click()
        found += faults_in_both_looks(page)
        if path in dialogs:
            page.locator(dialogs[path]).click()
            expect(page.get_by_role("dialog")).to_be_visible()
            found += faults_in_both_looks(page)
    assert found == []
