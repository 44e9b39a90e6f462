import os

import pytest

from solvers.processes.resources import Memory, usable_cores, usable_memory

MB = 2**20


@pytest.fixture(autouse=True)
def sixteen_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)


def machine(root, membership, files):
    for name, text in {"proc/self/cgroup": membership, **{f"sys/fs/cgroup/{k}": v for k, v in files.items()}}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/pod/app", {"pod/cpu.max": "250000 100000", "pod/app/cpu.max": "max 100000"}, 2),
        ("3:cpu,cpuacct:/hidden", {"cpu,cpuacct/cpu.cfs_quota_us": 300000, "cpu,cpuacct/cpu.cfs_period_us": 100000}, 3),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 16),
    ],
)
def test_the_cores_are_the_affinitys_within_every_quota(tmp_path, membership, files, cores):
    assert usable_cores(machine(tmp_path, membership, files)) == cores


def test_without_cgroups_the_machine_counts(tmp_path):
    assert usable_cores(tmp_path) == 16
    assert usable_memory(tmp_path).total > 100 * MB


@pytest.mark.parametrize(
    ("membership", "limit", "usage", "statistics", "field"),
    [
        ("0::/app", "app/memory.max", "app/memory.current", "app/memory.stat", "inactive_file"),
        (
            "4:memory:/",
            "memory/memory.limit_in_bytes",
            "memory/memory.usage_in_bytes",
            "memory/memory.stat",
            "total_inactive_file",
        ),
    ],
)
def test_a_groups_file_cache_counts_as_available(tmp_path, membership, limit, usage, statistics, field):
    files = {limit: 100 * MB, usage: 90 * MB, statistics: f"anon 1\n{field} {20 * MB}"}
    assert usable_memory(machine(tmp_path, membership, files)) == (100 * MB, 30 * MB)


def test_a_larger_model_gets_fewer_workers():
    memory = Memory(total=8000 * MB, available=6000 * MB)
    assert [memory.workers_for(size * MB) for size in (0, 5, 50, 500)] == [17, 7, 1, 0]
