"""Starts the machine's own Chromium."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def find_chromium():
    return next(filter(None, map(shutil.which, NAMES)), None)


def options():
    return {"executable_path": find_chromium(), "args": [*QUIET, "--disable-gpu"]}


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**options())
        yield browser
        browser.close()


@contextmanager
def with_profile(folder, **settings):
    """A context that keeps files and compiled scripts from page to page, as a user's browser does."""
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch_persistent_context(folder, **options(), **settings) as context,
    ):
        yield context
