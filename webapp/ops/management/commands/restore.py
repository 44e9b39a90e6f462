from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from webapp.ops import backup


class Command(BaseCommand):
    help = "Fills an empty database and storage from a file that `backup` wrote, in this or an earlier release."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *_: Any, file: Path, **options: Any) -> None:
        try:
            backup.restore(file)
        except OSError as error:
            raise CommandError(f"cannot restore {file}: {error.strerror}") from error
        self.stdout.write(f"Restored {file}.")
