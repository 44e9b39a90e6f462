import pytest
from click.testing import CliRunner

from solvers.cli.main import cli


@pytest.fixture
def incumbent(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty working directory. Solvers are still processes of their own."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(cli, [str(each) for each in arguments], catch_exceptions=False)
