import itertools
import subprocess
from functools import partial
from types import SimpleNamespace

from solvers.processes import compilation


def test_each_core_takes_the_next_group_that_a_search_needs(tmp_path, monkeypatch):
    popen, numbers, own = subprocess.Popen, itertools.count(), []

    def helper_that_takes_one_group(command, **settings):
        helper = popen(["dd", "bs=1", "count=1", f"of={tmp_path / str(next(numbers))}"], **settings)
        helper.wait()
        return helper

    monkeypatch.setattr(subprocess, "Popen", helper_that_takes_one_group)
    monkeypatch.setattr(compilation, "usable_cores", lambda: 3)
    monkeypatch.setattr(compilation, "usable_memory", lambda: SimpleNamespace(workers_for=lambda size: 99))
    monkeypatch.setattr(compilation, "KERNEL_GROUPS", [partial(own.append, group) for group in range(6)])
    compilation._compile_together([0, 2, 3, 5])
    assert [list(file.read_bytes()) for file in sorted(tmp_path.iterdir())] == [[0], [2]]
    assert own == [3, 5]
