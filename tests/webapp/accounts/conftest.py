import pytest

from tests.webapp.accounts.team import hosting

USERS = {
    "root": {},
    "alice": {},
    "stranger": {},
    "batch": {},
    "forgetful": {},
    "leaver": {},
    "limited": {"active_runs": 2, "time_limit": 600, "storage_mb": 1},
}


@pytest.fixture(scope="session")
def team(request, tmp_path_factory):
    environment = request.getfixturevalue("backends").environment() if request.config.getoption("hosted") else {}
    with hosting(tmp_path_factory.mktemp("team"), USERS, "--slots=1", environment=environment) as team:
        yield team
