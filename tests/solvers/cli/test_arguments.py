import pytest

from solvers.cli import arguments
from solvers.cli.bench import bench
from solvers.cli.solve import solve
from solvers.model.errors import InputError


@pytest.mark.parametrize(
    ("command", "flags", "workers"),
    [(solve, [], "auto"), (solve, ["--workers", "3"], 3), (bench, [], 1), (bench, ["--workers", "auto"], "auto")],
)
def test_workers_are_auto_by_default_except_in_a_benchmark(tmp_path, command, flags, workers):
    (tmp_path / "model.nl").touch()
    target = tmp_path if command is bench else tmp_path / "model.nl"
    assert command.make_context("command", [str(target), *flags]).params["workers"] == workers


def test_the_ampl_keyword_takes_a_number_or_auto():
    given = ({}, {"workers": "2"}, {"workers": "auto"})
    assert [arguments.with_keywords(arguments.DEFAULTS, each).workers for each in given] == ["auto", 2, "auto"]
    with pytest.raises(InputError, match="workers must be a whole number or auto, not 'all'"):
        arguments.with_keywords(arguments.DEFAULTS, {"workers": "all"})
