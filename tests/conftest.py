import pytest

from tests.live_app import serving


@pytest.fixture(scope="session")
def shared_app(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data"), "--slots=2") as app:
        yield app


@pytest.fixture
def app(shared_app):
    """A running web app with two free slots. It keeps the runs of earlier tests."""
    yield shared_app
    shared_app.stop_all()
