import os

import pytest
from playwright.sync_api import expect

from tests import web_models as models
from tests.chromium import find_chromium, with_profile
from tests.live_app import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    return tmp_path_factory.mktemp("profile")


# Playwright keeps an event loop running, under which Django refuses to use the database, so it must not outlast
# these modules.
@pytest.fixture(scope="module")
def browser(profile, shared_app):
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    # Without a graphics card, a pulsing badge costs as much as the page around it.
    options = {"viewport": {"width": 1280, "height": 1000}, "reduced_motion": "reduce"}
    with with_profile(profile, base_url=shared_app.address, **options) as context:
        context.set_default_timeout(1000 * PATIENCE)
        yield context


@pytest.fixture
def complaints():
    """The console's errors, where the content policy also reports a request to another host.

    A test removes those that it expects.
    """
    return []


@pytest.fixture
def page(browser, app, complaints):
    with browser.new_page() as page:
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        yield page
        forget = {"origin": app.address, "storageTypes": "local_storage,cookies"}
        browser.new_cdp_session(page).send("Storage.clearDataForOrigin", forget)
    browser.set_offline(False)
    assert complaints == []


@pytest.fixture(scope="session")
def crates(shared_app, tmp_path_factory):
    """A run that went from a poor start to the optimum, with a setting that its pipeline never reads."""
    files = models.nl_files(tmp_path_factory.mktemp("crates"), models.CRATES)
    form = {"pipeline": "nlp-branch-and-bound", "settings": '{"recipe.kmax": 7}', "workers": 1}
    id = shared_app.start(*files, start=("poor.json", models.POOR_CRATES), **form)
    shared_app.wait(id, lambda run: run["objective"] == pytest.approx(models.CRATES_OPTIMUM, abs=1e-4))
    return shared_app.stop(id)
