import os
import tempfile
from pathlib import Path

import pytest
from numba import config

from solvers.propagation import kernel_cache
from solvers.propagation.compiled import kernel
from solvers.propagation.kernel_cache import NotCompiledError, cache_folder, without_compiling

UNWRITABLE = Path(os.devnull, "folder")
"""Even for root."""


@pytest.fixture
def homeless(monkeypatch, tmp_path):
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "BESIDE_THE_SOURCE", UNWRITABLE)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("HOME", str(UNWRITABLE))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.delenv("INCUMBENT_DATA_DIR", raising=False)
    cache_folder.cache_clear()
    yield
    cache_folder.cache_clear()


def doubling():
    def double(x):
        return 2 * x

    return kernel(double)


def test_without_a_home_the_kernels_are_kept_in_the_data_folder(homeless, monkeypatch, tmp_path):
    monkeypatch.setenv("INCUMBENT_DATA_DIR", str(tmp_path))
    with without_compiling(), pytest.raises(NotCompiledError):
        doubling()(1)
    assert doubling()(2) == 4
    assert list(tmp_path.glob("kernels/*/*.nbc"))
    with without_compiling():
        assert doubling()(3) == 6


def test_without_that_they_are_kept_in_a_private_temporary_folder(homeless, tmp_path):
    assert cache_folder().parent == tmp_path
    assert cache_folder().stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("plant", [lambda path: (path.mkdir(), path.chmod(0o777)), lambda path: path.symlink_to(".")])
def test_a_temporary_folder_that_others_could_fill_is_not_used(homeless, tmp_path, plant):
    plant(tmp_path / f"incumbent-kernels-{os.geteuid()}")
    assert cache_folder() is None


def test_a_cache_that_can_no_longer_be_written_stops_nothing(homeless, tmp_path):
    double = doubling()
    cache_folder().rmdir()
    cache_folder().touch()
    assert double(4) == 8
