import json

import pytest

from tests.releases import names
from tests.shared_files import needs_shared, released_file


def test_there_are_released_names_to_keep():
    assert names.released()


@pytest.mark.parametrize("release", names.released(), ids=lambda path: path.stem)
def test_no_released_name_has_disappeared(release):
    assert sorted(set(release.read_text().splitlines()) - names.current()) == []


@needs_shared
def test_the_first_list_has_all_of_the_schema_that_the_release_served():
    served = set(names.api_names(json.loads(released_file("openapi", "json").read_text())))
    listed = set((names.FOLDER / "0.1.0.names").read_text().splitlines())
    assert "field GET /api/runs/{id} 200.objective" in served
    assert sorted(served - listed) == []
