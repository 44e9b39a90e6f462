"""The cores and the memory that this process may really use: in a container, far less than the machine has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_ROOT = Path("/")
_WORKER_BYTES = 300 * 2**20
_BYTES_PER_FILE_BYTE = 80
"""A search's peak memory for each byte of a large, sparse .nl file."""
_RESERVE_SHARE, _LARGEST_RESERVE = 0.1, 2**30
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.high", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
"""In both versions of cgroups: a limit, the usage, and the part of that which the kernel can take back."""


class Memory(NamedTuple):
    total: int
    available: int

    @property
    def spare(self) -> int:
        """Negative when memory is running out."""
        return self.available - min(int(_RESERVE_SHARE * self.total), _LARGEST_RESERVE)

    def workers_for(self, model_bytes: int) -> int:
        """How many more searches of a model it is likely to hold."""
        return max(0, self.spare // (_WORKER_BYTES + _BYTES_PER_FILE_BYTE * model_bytes))


def usable_cores(root: Path = _ROOT) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = min(map(_cpu_quota, _cgroups("cpu", root)), default=math.inf)
    return max(1, int(min(cores, quota)))


def usable_memory(root: Path = _ROOT) -> Memory:
    machine = psutil.virtual_memory()
    total, available = machine.total, machine.available
    for group in _cgroups("memory", root):
        for limit_file, usage_file, reclaimable in _MEMORY_FILES:
            with suppress(OSError, ValueError, KeyError):
                limit, usage = (int((group / name).read_text()) for name in (limit_file, usage_file))
                statistics = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                total, available = min(total, limit), min(available, limit - usage + int(statistics[reclaimable]))
    return Memory(total, available)


def _cpu_quota(group: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (group / name).read_text().split())
            return quota / period if quota > 0 else math.inf
    return math.inf


def _cgroups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of this process's group and of all above it, since each one's limit holds."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controllers / each for each in (group, *group.parents))
