"""Solver processes that are confined, that start as on macOS, or that lack cyipopt."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from solvers.pipeline.options import Options
from solvers.processes import launcher
from solvers.processes.supervisor import Supervisor
from solvers.search.events import HeuristicStarted, Log
from tests.solvers.model_files import autocorrelation, disc, written

pytestmark = pytest.mark.slow

PROBES = """
import os, socket, sys
from pathlib import Path
from solvers.processes.solver_confinement import confined
from solvers.propagation.kernel_cache import cache_folder

folder = Path(sys.argv[1])
confined(folder / "model/a.nl", start=folder / "other/start", output=folder / "out/a.snapshot")
for name, probe in {
    "model": (folder / "model/a.col").read_text,
    "start": (folder / "other/start").read_text,
    "output": (folder / "out/a.snapshot").touch,
    "secret": (folder / "other/secret").read_text,
    "change": (folder / "model/new").touch,
    "kernels": (cache_folder() / "probe.tmp").touch,
    "socket": socket.socket,
    "process": lambda: os.fork() or os._exit(0),
}.items():
    try:
        probe()
        print(name)
    except PermissionError:
        pass
"""


def test_a_confined_process_reaches_only_the_files_of_its_request(tmp_path):
    for name in ("model/a.col", "other/start", "other/secret", "out/earlier"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    command, environment = [sys.executable, "-c", PROBES, tmp_path], launcher.solver_environment()
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["model", "start", "output"], done.stderr


def test_confined_processes_read_inspect_and_search_without_the_workers_secrets(
    tmp_path, tmp_path_factory, monkeypatch
):
    def look(event):
        if isinstance(event, HeuristicStarted) and not seen:
            [solver] = fork_server.children()
            seen.extend([Path(f"/proc/{solver.pid}/status").read_text(), solver.environ()])

    monkeypatch.setenv("INCUMBENT_SECRET_KEY", "secret")
    path, snapshot = written(autocorrelation(), tmp_path), tmp_path_factory.mktemp("snapshot") / "model.snapshot"
    (start := tmp_path_factory.mktemp("start") / "start.json").write_text('{"bit[0]": 1}')
    seen, before = [], psutil.Process().children()
    with Supervisor(confined=True) as supervisor:
        [fork_server] = set(psutil.Process().children()) - set(before)
        result = supervisor.run(path, Options(time_limit=600), look, start=start, should_stop=lambda: bool(seen))
        assert supervisor.read(path, snapshot).variables == 30
        assert supervisor.inspect(snapshot).model_class == supervisor.inspect(path).model_class
    assert result.history[0].heuristic == "start"
    assert "Seccomp:\t2" in seen[0]
    assert "NoNewPrivs:\t1" in seen[0]
    assert "INCUMBENT_SECRET_KEY" not in seen[1]


def test_a_process_that_loads_its_own_solver_as_on_macos_solves_without_cyipopt(tmp_path, monkeypatch):
    (tmp_path / "cyipopt.py").write_text("raise ImportError('no wheel for this platform')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(launcher, "_CHILDREN_INHERIT_THE_SOLVER", False)
    events, before = [], psutil.Process().children()
    with Supervisor() as supervisor:
        [fork_server] = set(psutil.Process().children()) - set(before)
        result = supervisor.run(written(disc(), tmp_path), Options(pipeline="nlp-branch-and-bound"), events.append)
        assert "numpy" not in Path(f"/proc/{fork_server.pid}/maps").read_text()
    assert result.objective == pytest.approx(18)
    told = "CasADi's Ipopt stands in for cyipopt, which cannot be loaded: no wheel for this platform."
    assert told in [event.message for event in events if isinstance(event, Log)]
