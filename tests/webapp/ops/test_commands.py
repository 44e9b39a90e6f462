"""Retention, backup and restore."""

import json
import os
from collections import Counter
from datetime import timedelta
from io import StringIO
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.utils import timezone

from solvers import service
from tests.releases.data_folders import BACKUPS, releases, unpack
from tests.webapp.factories import queued_run
from webapp.accounts.models import Token
from webapp.runs import event_store, findings, outputs, solutions, solves, storage
from webapp.runs.models import Point, Run, StoredModel

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def files(settings, tmp_path):
    own = {"BACKEND": "webapp.runs.storage.DurableFiles", "OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": own}


def run_command(*arguments):
    call_command(*map(str, arguments), stdout=(output := StringIO()))
    return output.getvalue()


def stored_run(*, created=0, ended=None, owner=None):
    """The ages are in days."""
    run, now = queued_run(owner=owner), timezone.now()
    default_storage.save(f"{run.model.upload_folder}/model.nl", ContentFile(b"g3"))
    StoredModel.objects.filter(id=run.model_id).update(created=now - timedelta(days=created))
    if ended is not None:
        Run.objects.filter(id=run.id).update(state="finished", ended=now - timedelta(days=ended))
    return run


def test_prune_deletes_only_what_is_old_and_has_ended():
    kept = [stored_run(created=90), stored_run(created=90, ended=5)]
    stored_run(created=90, ended=40)
    arriving, orphan = (default_storage.save(f"models/{name}/model.nl", ContentFile(b"g3")) for name in "ab")
    os.utime(default_storage.path(orphan), (0, 0))

    assert "Would delete 1 runs, 1 models and 1 folders" in run_command("prune", "--days=30", "--dry-run")
    assert Run.objects.count() == 3
    run_command("prune", "--days=30")
    assert set(Run.objects.all()) == set(kept)
    assert set(storage.files_under("models")) == {arriving, *(f"{run.model.upload_folder}/model.nl" for run in kept)}


def scripts_run(folder):
    """It ended long ago, after one solve, with a finding, a printed line and a figure."""
    run = stored_run(ended=40)
    (folder / "solve").mkdir()
    (folder / "solve" / "model.nl").write_text("g3")
    place = {"file": "model.py", "line": 3, "cell": None, "names": ("m",), "solver": "baron", "fingerprint": "f"}
    sizes = dict.fromkeys(("variables", "constraints", "free_variables", "free_integers"), 1)
    asked = {"sense": "min", "time_limit": 1, "is_local": False}
    call = service.SolveCall(number=1, path=folder / "solve" / "model.nl", **place, **sizes, **asked)
    with event_store.locked(run.id) as run:
        run.script = {}
        solve = solves.add(run, call, solves.store_model(run, call), start="")
        findings.store(solve, service.Finding(seconds=0, kind="weak_bound", data={"text": "why"}))
        outputs.add_printed(run, "done\n")
        outputs.add(run, outputs.store_file(run, service.Output("figure-1.png", "figure", call.path)))
    return run


def test_a_scripts_solves_and_output_are_restored_and_pruned_with_its_run(tmp_path):
    run = scripts_run(tmp_path)
    files = set(storage.files_under("models"))
    run_command("backup", tmp_path / "backup.zip")
    assert "Deleted 1 runs, 0 models" in run_command("prune", "--days=30")
    assert (list(StoredModel.objects.all()), Run.objects.count()) == ([run.model], 0)
    assert set(storage.files_under("models")) == {f"{run.model.upload_folder}/model.nl"}

    run.model.delete()
    run_command("restore", tmp_path / "backup.zip")
    run = Run.objects.get(id=run.id)
    assert (run.main.call["place"], findings.of(run).weak_bound) == ("model.py, line 3", "why")
    assert outputs.shortened_printout(run) == "done\n"
    assert {run.main.model.prepared, run.outputs.get().stored} < files == set(storage.files_under("models"))


def test_a_restored_backup_has_the_accounts_runs_values_and_files(tmp_path):
    user = User.objects.create(username="alice")
    token, run = Token.issue(user=user, name="test"), stored_run(owner=user)
    run.points.create(number=1, seconds=0.1, objective=1 / 3, max_violation=0, packed=Point.pack([0.1, 1e-300]))
    run_command("backup", tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o077 == 0
    with pytest.raises(CommandError, match="not empty"):
        run_command("restore", tmp_path / "backup.zip")

    user.delete()
    storage.delete_folder("models")
    run_command("restore", tmp_path / "backup.zip")
    point = Point.objects.get(run__model__owner=Token.matching(token).get().user)
    assert (point.objective, list(point.values)) == (1 / 3, [0.1, 1e-300])
    assert point.run.jobs.count() == 1
    with default_storage.open(f"{run.model.upload_folder}/model.nl") as file:
        assert file.read() == b"g3"


@pytest.mark.parametrize("release", releases(), ids=lambda path: path.stem)
def test_the_backup_of_each_release_is_restored_with_every_row(release, tmp_path):
    run_command("restore", BACKUPS / release.name)
    with ZipFile(BACKUPS / release.name) as archive:
        stored = Counter(json.loads(row)["model"] for row in archive.open("rows.jsonl"))
    assert {label: apps.get_model(label).objects.count() for label in stored} == stored

    user = Token.objects.get(name="laptop").user
    assert user.get_all_permissions() == {"accounts.view_token", "accounts.change_account"}
    assert (user.username, user.account.slots) == ("alice", 2)
    run = Run.objects.get(model__owner=user, shares__name="link")
    answers = unpack(release, tmp_path / "answers")
    solution = json.loads(solutions.file_content(run.solved, "json", None))
    assert solution["variables"] == answers[f"/runs/{run.id}/solution.json"]["variables"]
    assert run.created.isoformat()[:23] == answers[f"/runs/{run.id}"]["created"][:23]


def test_a_backup_that_is_cut_short_or_from_a_newer_release_is_refused(tmp_path):
    run_command("backup", whole := tmp_path / "whole.zip")
    (tmp_path / "cut.zip").write_bytes(whole.read_bytes()[:-30])
    with pytest.raises(CommandError, match="not a whole backup"):
        run_command("restore", tmp_path / "cut.zip")
    for newer in ({"format": 1, "schema": ["runs.0099_later"]}, {"format": 2}):
        with ZipFile(tmp_path / "newer.zip", "w") as archive:
            archive.writestr("manifest.json", json.dumps({"version": "9.0"} | newer))
            archive.writestr("rows.jsonl", "")
        with pytest.raises(CommandError, match=r"a newer Incumbent \(9\.0\)"):
            run_command("restore", tmp_path / "newer.zip")
