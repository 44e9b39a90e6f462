"""Other people's instances and samples, which lie beside the checkout and are never committed."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public instances are not in ../shared")


def released_file(kind, suffix):
    """What the release at commit c7f75fa stored or served."""
    return SHARED / "released" / f"{kind}-c7f75fa.{suffix}"
