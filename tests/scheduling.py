"""A pytest plugin that shares the cores well between xdist's processes."""

import gc
import os
from contextlib import suppress

import pytest

_WITH_SERVERS = ("tests/browser/", "tests/releases/", "tests/webapp/", "tests/wrong_answers/")
_LAST_START = 0.6
"""The share of the other files that have been begun when the last with servers is."""


def pytest_configure(config):
    # Where Linux shares the processors between sessions first, all tests together would get hardly more than the
    # endless searches that they have started.
    if hasattr(config, "workerinput"):
        with suppress(OSError):
            os.setsid()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Files with servers are long and often wait. So they run beside those that compute, and none comes last."""
    if not hasattr(config, "workerinput"):
        return
    files = sorted({_file_of(item) for item in items})
    waiting = [file for file in files if file.startswith(_WITH_SERVERS)]
    computing = [file for file in files if file not in waiting]
    places = {file: _LAST_START * i / len(waiting) for i, file in enumerate(waiting)}
    places |= {file: i / len(computing) for i, file in enumerate(computing)}
    items.sort(key=lambda item: (places[_file_of(item)], _file_of(item)))


def pytest_collection_finish():
    """Spares each full collection of garbage a walk through all the libraries."""
    gc.freeze()


def _file_of(item):
    return item.nodeid.partition("::")[0]
