"""Retakes the pictures in docs/images, by following the tutorial in Chromium. `make screenshots` runs it."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, expect

from tests.chromium import chromium
from tests.live_app import PATIENCE, App, serving

IMAGES = Path(__file__).parent / "images"
SCRIPT = Path(__file__).parents[1] / "examples" / "power_dispatch.py"
WIDTH, HEIGHT, MARGIN, SCALE = 1280, 900, 14, 1.5
SETTLING_MILLISECONDS = 1500


def photograph(page: Page, name: str, last: str, first: str = "body") -> None:
    """From the top of one element to the foot of another."""
    expect(page.locator(".loading:visible")).to_have_count(0)
    page.wait_for_timeout(SETTLING_MILLISECONDS)
    page.evaluate("scrollTo(0, 0)")
    upper, lower = (page.locator(selector).bounding_box() for selector in (first, last))
    assert upper is not None
    assert lower is not None
    top = max(0.0, upper["y"] - MARGIN)
    height = lower["y"] + lower["height"] + MARGIN - top
    page.screenshot(path=IMAGES / name, full_page=True, clip={"x": 0, "y": top, "width": WIDTH, "height": height})
    print(f"Wrote {IMAGES / name}")


def wait_for_run(app: App, page: Page) -> str:
    page.wait_for_url(re.compile("/runs/"))
    app.ended(page.url.split("/")[-2])
    page.reload()
    return page.url


def watch_a_search(app: App, page: Page) -> None:
    run = app.start(example="heat_exchangers", time_limit=30, workers=1)
    page.goto(f"/runs/{run}/")
    app.wait(run, lambda run: run["seconds"] > 24 or run["state"] == "failed")
    photograph(page, "run.png", "#chart")
    app.stop(run)


def solve_and_read(app: App, page: Page) -> str:
    page.goto("/")
    page.locator("#dropzone input").first.set_input_files(SCRIPT)
    page.locator("[name=time_limit]").fill("20")
    page.get_by_role("button", name="Solve", exact=True).click()
    address = wait_for_run(app, page)
    page.locator("#contents").get_by_text("output", exact=True).click()
    page.locator("#downloads summary").click()
    photograph(page, "answer.png", "#answer", ".page-head")
    return address


def make_it_infeasible(app: App, page: Page) -> None:
    page.get_by_text("What if…").click()
    page.get_by_role("link", name="Change and solve again").click()
    expect(page.locator(".editor")).to_contain_text("0.84")
    page.evaluate("ace.edit(document.querySelector('.editor')).replace('0.94', { needle: '0.84' })")
    photograph(page, "what-if.png", ".solve-bar", ".page-head")
    page.get_by_role("button", name="Solve").click()
    wait_for_run(app, page)
    photograph(page, "infeasible.png", "#diagnosis", ".page-head")


def mend_and_compare(app: App, page: Page, first: str) -> None:
    page.get_by_role("link", name="Edit the model or its data").click()
    page.get_by_label("reserve_factor").fill("1.05")
    page.get_by_role("button", name="Solve").click()
    runs = [address.split("/")[-2] for address in (first, wait_for_run(app, page))]
    page.goto(f"/compare/?run={runs[0]}&run={runs[1]}")
    page.locator(".diff").wait_for()
    photograph(page, "comparison.png", "#inputs", ".page-head")


def sweep(page: Page, first: str) -> None:
    page.goto(first)
    page.get_by_text("What if…").click()
    page.get_by_role("button", name="Sweep a parameter").click()
    dialog = page.get_by_role("dialog")
    for label, text in {
        "Name": "load_factor",
        "From": "0.7",
        "To": "1.2",
        "How many": "6",
        "Time limit": "10",
    }.items():
        dialog.get_by_label(re.compile(f"^{label}")).fill(text)
    dialog.get_by_role("button", name="Sweep").click()
    expect(page.locator("#state")).to_contain_text("solved")
    photograph(page, "sweep.png", "#panels", ".page-head")


def main() -> None:
    expect.set_options(timeout=2000 * PATIENCE)
    with TemporaryDirectory() as folder, serving(Path(folder), "--slots=2") as app, chromium() as browser:
        viewport = {"width": WIDTH, "height": HEIGHT}
        page = browser.new_page(
            base_url=app.address, viewport=viewport, device_scale_factor=SCALE, color_scheme="light"
        )
        page.set_default_timeout(1000 * PATIENCE)
        watch_a_search(app, page)
        first = solve_and_read(app, page)
        make_it_infeasible(app, page)
        mend_and_compare(app, page, first)
        sweep(page, first)


if __name__ == "__main__":
    main()
