"""Retakes the pictures in docs/images, from a real server and Chromium. `make screenshots` runs it."""

from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page

from tests.chromium import chromium
from tests.live_app import serving

IMAGES = Path(__file__).parent / "images"
EXAMPLE, SECONDS = "heat_exchangers", 30
WIDTH, MARGIN, SCALE = 1280, 14, 1.5


def photograph_run(page: Page, address: str, file: Path) -> None:
    """From the top of a run's page to the foot of its chart."""
    page.goto(address)
    page.locator(".plot .point").first.wait_for()
    page.wait_for_load_state("networkidle")
    chart = page.locator("#chart").bounding_box()
    assert chart is not None
    height = chart["y"] + chart["height"] + MARGIN
    page.screenshot(path=file, full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
    print(f"Wrote {file}")


def main() -> None:
    with TemporaryDirectory() as folder, serving(Path(folder), "--slots=1") as app:
        run = app.ended(app.start(example=EXAMPLE, time_limit=SECONDS))
        if run["objective"] is None:
            raise SystemExit(f"The run has no solution to show. {run['error'] or ''}")
        with chromium() as browser:
            viewport = {"width": WIDTH, "height": 1400}
            page = browser.new_page(viewport=viewport, device_scale_factor=SCALE, color_scheme="light")
            photograph_run(page, f"{app.address}/runs/{run['id']}/", IMAGES / "run.png")


if __name__ == "__main__":
    main()
