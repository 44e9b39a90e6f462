"""The sizes beyond which an input is refused. They are listed in docs/models.md."""

from solvers.model.errors import InputError

MEGABYTE = 2**20

MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE
MAX_FILES = 2_000
MAX_COUNT = 5_000_000
"""Of variables, of constraints, of objectives and of defined variables."""
MAX_NESTING = 1_000_000
"""Operators and operands of one expression that are begun and not yet complete."""
MAX_ALL_DIFFERENT = 500


def require_size(size: int, file: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB", file=file)
