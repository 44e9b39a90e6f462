import pytest
from playwright.sync_api import expect

from tests import web_models
from tests.live_app import PATIENCE
from tests.webapp.accounts.hosting import PASSWORD, hosting


@pytest.mark.thorough
def test_a_user_logs_in_and_shares_a_run_with_a_guest_who_can_only_read_it(browser, tmp_path):
    errors = []
    with (
        hosting(tmp_path / "data", {"alice": {}}, "--slots=1") as site,
        browser.browser.new_context(base_url=site.app.address) as own,
        browser.browser.new_context() as foreign,
    ):
        for context in (own, foreign):
            context.set_default_timeout(1000 * PATIENCE)
            context.on("console", lambda message: message.type == "error" and errors.append(message.text))
            context.on("weberror", lambda error: errors.append(str(error.error)))
        id = site["alice"].start(*web_models.nl_files(tmp_path, web_models.CRATES), time_limit=PATIENCE, workers=1)
        site["alice"].wait(id, lambda run: run["incumbent_count"])
        site["alice"].stop(id)

        page, guest = own.new_page(), foreign.new_page()
        page.goto(f"/runs/{id}/")
        page.get_by_label("Username").fill("alice")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()
        page.get_by_role("link", name="Share", exact=True).click()
        page.get_by_label("Who is it for?").fill("A guest")
        page.get_by_role("button", name="Make a link").click()

        guest.goto(page.locator("#secret").inner_text())
        expect(guest.locator("#downloads")).to_be_visible()
        guest.get_by_role("tab", name="Incumbents").click()
        expect(guest.get_by_role("button", name="Browse: incumbent 1", exact=True)).to_be_visible()
        for name in ("Rename", "Run again", "Continue"):
            expect(guest.get_by_role("button", name=name)).to_have_count(0)
        assert errors == []

        page.get_by_role("button", name="Revoke A guest").click()
        expect(page.get_by_role("button", name="Revoke A guest")).to_have_count(0)
        guest.reload()
        expect(guest.get_by_role("heading", name="Log in")).to_be_visible()
