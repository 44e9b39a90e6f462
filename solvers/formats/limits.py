"""The sizes beyond which an input is refused. They are listed in docs/models.md."""

from dataclasses import dataclass

from solvers.model.errors import InputError

MEGABYTE = 2**20

LARGE_MODEL_BYTES = 500_000
"""An .nl file up to this size is read in a moment. A larger one is read only by a process that can be stopped."""
MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE
MAX_FILES = 2_000
MAX_FOLDER_DEPTH = 50
MAX_COUNT = 5_000_000
"""Of variables, of constraints, of objectives and of defined variables."""
MAX_NESTING = 1_000_000
"""Operators and operands of one expression that are begun and not yet complete."""
MAX_ALL_DIFFERENT = 500
MAX_OUTPUT_BYTES = 64 * 1024
"""Of what a script printed, this much goes with a prepared model or an error: its beginning and its end."""
MAX_STREAMED_BYTES = MEGABYTE
"""Of what an uploaded script prints, this much is passed on as it comes, and then only its end."""
MAX_OUTPUTS = 200
MAX_OUTPUT_FILE_BYTES = 50 * MEGABYTE
MAX_OUTPUTS_BYTES = 200 * MEGABYTE


@dataclass(frozen=True)
class ScriptLimits:
    """What a confined script may use."""

    seconds: float = 300.0
    """Of wall time, and of CPU time. The time in which it waits for a solver does not count."""
    memory_bytes: int = 4096 * MEGABYTE
    disk_bytes: int = 1024 * MEGABYTE


def require_size(size: int, file: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB", file=file)
