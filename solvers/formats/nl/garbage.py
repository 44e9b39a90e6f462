"""Keeps the garbage collector out of the reading of a large file."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Reading makes millions of small objects and no cycles; the collector's passes would double its time.

    As a decorator it lasts until those objects are freed, which spares a pass over them all at the end.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
