import pytest

from tests import web_models
from tests.live_app import serving
from tests.releases.data_folders import releases, unpack
from tests.webapp.processes import await_progress

pytestmark = pytest.mark.slow


def as_far_as(answer, earlier):
    """The answer without the fields that were added since the earlier one."""
    if isinstance(earlier, dict) and isinstance(answer, dict):
        return {key: as_far_as(answer[key], earlier[key]) for key in earlier.keys() & answer.keys()}
    if isinstance(earlier, list) and isinstance(answer, list):
        return [as_far_as(now, then) for now, then in zip(answer, earlier, strict=True)]
    return answer


def without_violations(solution):
    """A download measures them anew, with the current check."""
    if not isinstance(solution, dict):
        return solution
    return {key: without_violations(value) for key, value in solution.items() if key not in ("max_violation", "worst")}


def test_there_is_stored_data_to_open():
    assert releases()


@pytest.mark.parametrize("release", releases(), ids=lambda path: path.stem)
def test_what_a_release_stored_is_read_resumed_and_continued(release, tmp_path):
    answers = unpack(release, tmp_path)
    with serving(tmp_path, "--slots=1") as app:
        for path, earlier in answers.items():
            if release.stem == "0.1.0" and "command" in earlier and "--workers" not in earlier["command"]:
                # One worker was the default then, and now has to be asked for.
                earlier["command"] = earlier["command"].replace("--seed 0", "--seed 0 --workers 1")
            assert as_far_as(app.json(path), kept := without_violations(earlier)) == kept, path
        runs = {run["name"]: run["id"] for run in app.json("/runs")["items"]}
        assert "incumbent" in {name for _, name, _ in app.events(runs["solved"])}
        stored = answers[f"/runs/{runs['solved']}/incumbents"][-1].get("max_absolute_violation")
        assert app.json(f"/runs/{runs['solved']}/incumbents")[-1]["max_absolute_violation"] == stored
        assert app.json(f"/runs/{runs['solved']}/solution.json")["max_absolute_violation"] < 1e-5
        await_progress(app, runs["interrupted"])
        app.stop(runs["interrupted"])
        continued = app.post(f"/api/runs/{runs['solved']}/continue").raise_for_status().json()["id"]
        run = app.wait(continued, lambda run: run["incumbent_count"])
        assert run["objective"] == pytest.approx(web_models.CRATES_OPTIMUM)
