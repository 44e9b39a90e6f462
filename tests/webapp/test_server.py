import psutil

from tests import web_models as models
from tests.live_app import eventually, serving


def test_ctrl_c_stops_every_process_and_the_run_resumes_at_the_next_start(tmp_path):
    with serving(tmp_path / "data") as app:
        id = app.start(*models.nl_files(tmp_path, models.SPLIT), pipeline="recipe", time_limit=600)
        before = app.wait(id, lambda run: run["incumbent_count"])
        children = psutil.Process(app.process.pid).children(recursive=True)

    assert app.process.returncode == 0
    assert len(children) >= 2
    eventually(lambda: not any(map(is_alive, children)))

    with serving(tmp_path / "data") as app:
        after = app.wait(id, lambda run: run["state"] == "running" and run["seconds"] > before["seconds"] + 1)
        assert after["objective"] <= before["objective"]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
