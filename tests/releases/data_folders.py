"""Has this release make a data folder and a backup, and keeps them with its answers. Run it once for each release:

    .venv/bin/python -m tests.releases.data_folders

Never make an old release's files again: the tests open every one of them with the current code.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from tests import web_models as models
from tests.live_app import manage, serving

FOLDER = Path(__file__).parent
BACKUPS = FOLDER / "backups"
_ADD_ACCOUNT = """
user = User.objects.create(username="alice")
user.user_permissions.add(Permission.objects.get(codename="view_token"))
user.groups.create(name="helpers").permissions.add(Permission.objects.get(codename="change_account"))
Account.objects.create(user=user, slots=2)
Token.issue(user=user, name="laptop")
Share.issue(run=Run.objects.get(name="solved", part_of=None), name="link")
"""


def releases():
    return sorted(FOLDER.glob("*.zip"))


def unpack(release, data_dir):
    """Gives what the release answered, by path."""
    shutil.unpack_archive(release, data_dir)
    return json.loads((data_dir / "answers.json").read_text())


def study(app, folder):
    """A script with two solves and a file, a version of its model and a sweep. Gives the paths that show them."""
    text = models.FIT + models.CRATES + models.SOLVE + 'open("cost.txt", "w").write("nine")\n'
    run = app.ended(app.start(models.script(folder, text, "study"), name="study", time_limit=5))
    model = f"/models/{run['model']['id']}"
    edit = app.upload(route=f"/api{model}/versions", from_run=run["id"], bounds='{"crates": 5}')
    sweep = app.post(f"/api{model}/sweeps", json={"variable": "side", "values": [1, 2], "from_run": run["id"]})
    for each in (edit.raise_for_status().json(), *sweep.raise_for_status().json()["points"]):
        app.ended(each["run"]["id"])
    parts = ("solves", "printed", "outputs", "variables", "constraints", "alternatives")
    return [f"{model}/versions", f"/sweeps/{sweep.json()['id']}", *(f"/runs/{run['id']}/{part}" for part in parts)]


def use(app, folder):
    crates, split = models.script(folder, models.CRATES, "crates"), models.nl_files(folder, models.SPLIT, "split")
    impossible = models.nl_files(folder, models.NO_TWO_SQUARES, "squares")
    app.ended(app.start(crates, name="solved", start=("start.json", models.POOR_CRATES), time_limit=5))
    app.ended(app.start(models.script(folder, models.BROKEN, "broken"), name="failed"))
    app.ended(app.start(*impossible, name="unsolved", pipeline="recipe", time_limit=1))
    app.wait(stopped := app.start(*split, name="stopped"), lambda run: run["incumbent_count"] > 1)
    app.stop(stopped)
    app.post(
        "/api/pipelines", json={"name": "saved", "pipeline": "recipe", "settings": {"recipe.kmax": 7}}
    ).raise_for_status()
    paths = ["/pipelines", *study(app, folder)]
    for run in app.json("/runs")["items"]:
        parts = ("", "/incumbents", "/solution.json") if run["state"] != "failed" else ("",)
        paths += [f"/runs/{run['id']}{part}" for part in parts] + [f"/models/{run['model']['id']}"]
    answers = {path: app.json(path) for path in paths}
    app.wait(app.start(*split, name="interrupted", time_limit=600), lambda run: run["incumbent_count"])
    return answers


def back_up(release):
    """The release's data folder, with everything given to a user."""
    with TemporaryDirectory() as name:
        unpack(release, data_dir := Path(name))
        manage(data_dir, "shell", "-c", _ADD_ACCOUNT)
        manage(data_dir, "adopt", "alice")
        manage(data_dir, "backup", BACKUPS / release.name)


def main():
    with TemporaryDirectory() as name:
        data_dir = Path(name, "data")
        with serving(data_dir, "--slots=1") as app:
            answers = use(app, Path(name))
        with closing(sqlite3.connect(data_dir / "incumbent.sqlite3")) as database:
            # Rows that were deleted, which name this machine, would otherwise stay in the file.
            database.execute("VACUUM")
        (data_dir / "answers.json").write_text(json.dumps(answers, indent=1))
        back_up(Path(shutil.make_archive(str(FOLDER / version("incumbent")), "zip", data_dir)))


if __name__ == "__main__":
    main()
