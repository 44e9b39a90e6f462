"""Finds what is no longer worth keeping."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.core.files.storage import default_storage
from django.db.models import Q, QuerySet
from django.utils import timezone

from webapp.runs import storage
from webapp.runs.models import Run, StoredModel

_UPLOAD_IN_PROGRESS = timedelta(hours=1)


def old_runs(before: datetime) -> QuerySet[Run]:
    return Run.objects.filter(ended__lt=before, part_of=None).select_related("model")


def unused_models(before: datetime) -> QuerySet[StoredModel]:
    """Those that have no run left once the old runs are gone."""
    kept = Run.objects.filter(Q(ended=None) | Q(ended__gte=before))
    return StoredModel.objects.filter(created__lt=before, made_by=None).exclude(id__in=kept.values("model"))


def orphaned_folders() -> Iterator[str]:
    """Left by deleting a user, or by a server that was killed during an upload."""
    folders = storage.folders_in("models")
    known = {model.folder for model in StoredModel.objects.filter(made_by=None).only("id", "location")}
    settled = timezone.now() - _UPLOAD_IN_PROGRESS
    for folder in folders:
        if folder not in known:
            times = [default_storage.get_modified_time(name) for name in storage.files_under(folder)]
            if times and max(times) < settled:
                yield folder
