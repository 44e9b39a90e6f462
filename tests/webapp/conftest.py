import pytest

from tests import web_models


@pytest.fixture(scope="session")
def split_nl(tmp_path_factory):
    return web_models.nl_files(tmp_path_factory.mktemp("split"), web_models.SPLIT)


@pytest.fixture(scope="session")
def crates_nl(tmp_path_factory):
    return web_models.nl_files(tmp_path_factory.mktemp("crates"), web_models.CRATES)
