import pytest

from tests.webapp.accounts.hosting import hosting

USERS = {
    "root": {},
    "alice": {},
    "stranger": {},
    "batch": {},
    "forgetful": {},
    "leaver": {},
    "limited": {"active_runs": 2, "time_limit": 600, "storage_mb": 1, "solves": 5},
}


@pytest.fixture(scope="session")
def site(environment_for_app, tmp_path_factory):
    # The walks through every route ask faster than a user may.
    environment = environment_for_app() | {"INCUMBENT_USER_REQUESTS_PER_MINUTE": "100000"}
    with hosting(tmp_path_factory.mktemp("site"), USERS, "--slots=1", environment=environment) as site:
        yield site
