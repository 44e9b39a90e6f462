import pytest

from tests import servers
from tests.live_app import serving


def pytest_addoption(parser):
    parser.addoption("--hosted", action="store_true", help="Put the `app` fixture on PostgreSQL, Redis and S3.")


@pytest.fixture(scope="session")
def backends():
    if lack := servers.missing():
        servers.unavailable(lack)
    with servers.started() as started:
        yield started


@pytest.fixture(scope="session")
def shared_app(request, tmp_path_factory):
    environment = request.getfixturevalue("backends").environment() if request.config.getoption("hosted") else {}
    with serving(tmp_path_factory.mktemp("data"), "--slots=2", environment=environment) as app:
        yield app


@pytest.fixture
def app(shared_app):
    """A running web app with two free slots. It keeps the runs of earlier tests."""
    yield shared_app
    shared_app.stop_all()
