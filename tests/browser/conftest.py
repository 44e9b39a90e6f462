import os

import pytest
from playwright.sync_api import expect

from tests.chromium import chromium, find_chromium
from tests.live_app import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)


# Playwright keeps an event loop running, under which Django refuses to use the database, so it must not outlast
# these modules.
@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def complaints():
    """The console's errors and any request to another host. A test removes those that it expects."""
    return []


@pytest.fixture
def page(browser, app, complaints):
    def check_request(request):
        if not request.url.startswith((app.address, "data:", "blob:", "file:")):
            complaints.append(f"a request left the host: {request.url}")

    with browser.new_context(base_url=app.address, viewport={"width": 1280, "height": 1000}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        context.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(str(error.error)))
        context.on("request", check_request)
        yield context.new_page()
    assert complaints == []
