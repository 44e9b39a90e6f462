"""What a worker does with an uploaded script, on a kernel that can confine it and on one that cannot."""

import errno
import sys
from pathlib import Path

import pytest

from tests import web_models
from tests.live_app import serving
from tests.webapp.processes import await_end, waiting_interpreter, worker_of

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="confinement needs Linux")]


def without_landlock():
    """Makes this process and its children see a kernel from before Landlock."""
    import pyseccomp

    rules = pyseccomp.SyscallFilter(pyseccomp.ALLOW)
    rules.add_rule(pyseccomp.ERRNO(errno.ENOSYS), "landlock_create_ruleset")
    return rules.load


def reading(folder, path):
    return web_models.script(folder, f"print(len(open({str(path)!r}, 'rb').read()), 'bytes')\n{web_models.CRATES}")


def test_a_script_cannot_read_the_apps_data_before_a_solve_or_after_one(app, tmp_path):
    (private := app.data_dir / "private.txt").write_text("secret")
    after = web_models.script(tmp_path, f"{web_models.FIT}print(open({str(private)!r}).read())", "after")
    early, late = (app.ended(id) for id in [app.start(reading(tmp_path, private)), app.start(after)])
    assert (early["state"], "private.txt" in early["error"]) == ("failed", True)
    assert (late["state"], "private.txt" in late["script"]["error"]) == ("finished", True)
    assert app.json(f"/runs/{late['id']}/printed")["text"] == "slope 2.0\n"


def test_a_worker_keeps_an_interpreter_waiting_which_ends_with_it(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    with serving(tmp_path / "data", "--slots=1", environment={"TMPDIR": str(temporary)}) as app:
        first = waiting_interpreter(app.process)
        script = web_models.script(tmp_path, f"import os\nprint(os.getpid())\n{web_models.CRATES}")
        model = app.ended(app.start(script, time_limit=1))["model"]
        assert int(app.json(f"/models/{model['id']}")["output"]) == first.pid

        second = waiting_interpreter(app.process)
        worker_of(app).kill()
        await_end([second])

        third = waiting_interpreter(app.process)
        folder = Path(third.environ()["HOME"])
    assert not third.is_running()
    assert not folder.exists()


@pytest.mark.thorough
def test_without_confinement_scripts_are_refused_with_the_reason_and_nl_files_and_examples_work(tmp_path, crates_nl):
    with serving(tmp_path / "data", "--slots=1", preexec_fn=without_landlock()) as app:
        error = app.ended(app.start(web_models.script(tmp_path, web_models.CRATES)))["error"]
        assert all(words in error for words in ("cannot confine", "Landlock", ".nl file", "--unconfined-scripts"))
        app.wait(app.start(*crates_nl), lambda run: run["incumbent_count"])
        app.stop_all()
        example, changed = Path(__file__).parents[3] / "examples" / "trim_loss.py", tmp_path / "trim_loss.py"
        changed.write_text(example.read_text() + "print()\n")
        assert "cannot confine" in app.ended(app.start(changed))["error"]
        app.wait(app.start(example), lambda run: run["incumbent_count"])


@pytest.fixture(scope="module")
def trusting_app(tmp_path_factory):
    limits = {"INCUMBENT_SOLVER_MEMORY_MB": "10", "INCUMBENT_UPLOAD_MB": "1"}
    options = {"environment": limits, "preexec_fn": without_landlock()}
    with serving(tmp_path_factory.mktemp("data"), "--slots=1", "--unconfined-scripts", **options) as app:
        yield app


def test_the_owners_flag_lets_a_script_run_with_their_rights(trusting_app, tmp_path):
    (tmp_path / "prices.txt").write_text("12345")
    id = trusting_app.start(reading(tmp_path, tmp_path / "prices.txt"))
    model = trusting_app.wait(id, lambda run: run["model"]["state"] != "pending")["model"]
    assert "5 bytes" in trusting_app.json(f"/models/{model['id']}")["output"]


def test_a_solver_that_goes_over_its_memory_limit_is_ended(trusting_app, split_nl):
    run = trusting_app.ended(id := trusting_app.start(*split_nl, time_limit=600))
    logged = [event.get("message", "") for event in trusting_app.json(f"/runs/{id}/history")["events"]]
    assert run["seconds"] < 600
    assert "Giving up: the solver went over the memory limit of 10 MB" in logged


def test_an_upload_over_the_limit_is_refused(trusting_app):
    response = trusting_app.post("/api/models", files={"files": ("large.nl", bytes(2**20))})
    assert (response.status_code, response.json()) == (413, {"detail": "An upload may have at most 1 MB."})
