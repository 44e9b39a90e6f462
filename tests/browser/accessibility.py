"""Audits the page as it stands."""

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.live_app import eventually

# `region` is slow, and what it finds is never serious.
AUDIT = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], rules: { region: { enabled: false } } });
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${location}: ${id} at ${nodes.map((node) => node.target)}`);
}"""


def faults(page):
    """What axe-core calls serious or critical. The page must also fit the window, once its charts have followed."""
    expect(page.locator(".loading:visible")).to_have_count(0)
    eventually(lambda: page.evaluate("document.documentElement.scrollWidth <= innerWidth"), patience=20)
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return page.evaluate(AUDIT)


def faults_in_both_looks(page):
    """Light and wide, and then dark on a phone."""
    found, size = faults(page), page.viewport_size
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 375, "height": 900})
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    found += faults(page)
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(size)
    return found
