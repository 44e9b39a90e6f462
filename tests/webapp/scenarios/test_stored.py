"""Versions and sweeps in backups and retention."""

import uuid
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.utils import timezone

from tests.webapp.factories import queued_run
from webapp.runs.models import Run, StoredModel
from webapp.scenarios import versions
from webapp.scenarios.models import SweepPoint, Version

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def family(settings, tmp_path):
    """The runs of two versions and of a point of the first one's sweep."""
    own = {"BACKEND": "webapp.runs.storage.DurableFiles", "OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = settings.STORAGES | {"default": own}
    first, second, point = (queued_run() for _ in range(3))
    Version.objects.create(model=first.model, family=first.model_id, number=1)
    Version.objects.create(model=second.model, family=first.model_id, number=2, based_on=first.model, from_run=first)
    SweepPoint.objects.create(model=point.model, sweep=uuid.uuid4(), based_on=first.model, name="price", value=1 / 3)
    return first, second, point


def rows():
    return [list(table.objects.order_by("pk").values()) for table in (Version, SweepPoint)]


def test_a_backup_restores_versions_and_sweeps(family, tmp_path):
    before = rows()
    call_command("backup", str(tmp_path / "backup.zip"), stdout=StringIO())
    StoredModel.objects.all().delete()
    assert rows() == [[], []]
    call_command("restore", str(tmp_path / "backup.zip"), stdout=StringIO())
    assert rows() == before


def test_what_was_made_from_a_pruned_version_stays_and_is_listed(family):
    first, second, point = family
    long_ago = timezone.now() - timedelta(days=90)
    StoredModel.objects.update(created=long_ago)
    Run.objects.filter(id=first.id).update(state="finished", ended=long_ago)
    call_command("prune", "--days=30", stdout=StringIO())
    assert set(versions.one_of_each_family(StoredModel.objects.all())) == {second.model, point.model}
