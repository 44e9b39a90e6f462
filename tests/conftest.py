import pytest

from tests import servers
from tests.live_app import serving

pytest.register_assert_rewrite("tests.webapp.processes")

SLOW_FIXTURES = {"backends", "browser", "shared_app"}


def pytest_itemcollected(item):
    if SLOW_FIXTURES.intersection(item.fixturenames):
        item.add_marker(pytest.mark.slow)


def pytest_addoption(parser):
    parser.addoption("--hosted", action="store_true", help="Put the shared apps on PostgreSQL and Redis.")


@pytest.fixture(scope="session")
def backends():
    if lack := servers.missing():
        servers.unavailable(lack)
    with servers.started() as started:
        yield started


@pytest.fixture(scope="session")
def environment_for_app(request):
    """Gives the variables for one more app. Its files stay in its data folder, as on a shared volume."""
    if not request.config.getoption("hosted"):
        return dict
    backends = request.getfixturevalue("backends")
    return lambda: backends.environment() | {"INCUMBENT_FILES": ""}


@pytest.fixture(scope="session")
def shared_app(environment_for_app, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), "--slots=2", environment=environment_for_app()) as app:
        yield app


@pytest.fixture
def app(shared_app):
    """A running web app with two free slots. It keeps the runs of earlier tests."""
    yield shared_app
    shared_app.stop_all()
