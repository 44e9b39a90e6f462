from datetime import timedelta
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from webapp.ops import retention
from webapp.runs import lifecycle, storage


class Command(BaseCommand):
    help = "Deletes runs that ended long ago, old models without runs, files without a model, and expired logins."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--days", type=int, required=True, help="Keep what is younger than this.")
        parser.add_argument("--dry-run", action="store_true", help="Only say what would be deleted.")

    def handle(self, *_: Any, days: int, dry_run: bool, **options: Any) -> None:
        if days < 0:
            raise CommandError("--days must not be negative")
        before = timezone.now() - timedelta(days=days)
        runs, models = list(retention.old_runs(before)), retention.unused_models(before)
        folders = list(retention.orphaned_folders())
        found = f"{len(runs)} runs, {models.count()} models and {len(folders)} folders without a model"
        if dry_run:
            self.stdout.write(f"Would delete {found}.")
            return
        for run in runs:
            lifecycle.delete_run(run)
        # Asked for only now, because deleting the runs takes time in which a model may be used again.
        for model in models:
            lifecycle.delete_model(model)
        for folder in folders:
            storage.delete_folder(folder)
        call_command("clearsessions")
        self.stdout.write(f"Deleted {found}.")
