from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser

from webapp.runs.models import SavedPipeline, StoredModel


class Command(BaseCommand):
    help = "Gives a user the models, runs and pipelines that were made without accounts."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    def handle(self, *_: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise CommandError(f"there is no user {username!r}")
        models = StoredModel.objects.filter(owner=None).update(owner=user)
        pipelines = SavedPipeline.objects.filter(owner=None).update(owner=user)
        self.stdout.write(f"Gave {username} {models} models with their runs, and {pipelines} pipelines.")
