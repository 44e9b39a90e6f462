"""Audits the page as it stands."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect


def faults(page):
    """What axe-core calls serious or critical, and a page that is wider than the window."""
    expect(page.locator(".loading:visible")).to_have_count(0)
    found = [
        f"{page.url}: {violation['id']} at {[node['target'] for node in violation['nodes']]}"
        for violation in Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return found + [f"{page.url} scrolls sideways"] * too_wide
