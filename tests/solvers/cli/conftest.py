from contextlib import nullcontext

import pytest
from click.testing import CliRunner

from solvers.cli.main import cli
from solvers.processes.supervisor import Supervisor


@pytest.fixture(scope="module")
def supervisor():
    """For a module's commands, since loading the solver takes far longer than their searches."""
    with Supervisor() as supervisor:
        yield supervisor


@pytest.fixture
def incumbent(tmp_path, monkeypatch, request):
    """Runs a command in this process, in an empty working directory. Solvers are still processes of their own."""
    monkeypatch.chdir(tmp_path)
    for command in ("ampl", "solve"):
        shared = lambda: nullcontext(request.getfixturevalue("supervisor"))  # noqa: E731
        monkeypatch.setattr(f"solvers.cli.{command}.Supervisor", shared)
    return lambda *arguments: CliRunner().invoke(cli, [str(each) for each in arguments], catch_exceptions=False)
