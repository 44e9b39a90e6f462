import os
import socket
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from solvers import service
from solvers.formats import confined_reader
from solvers.formats.intake import prepare
from solvers.formats.nl import read_problem
from solvers.formats.nl.segments import Segments
from solvers.formats.snapshot import write_snapshot
from solvers.formats.supplement import Expressions, Supplement
from solvers.model.check import check
from solvers.model.errors import InputError, SolverError
from solvers.model.evaluation import expression_values
from tests.solvers.formats.nl_text import SMALL

pytestmark = pytest.mark.slow

NL = SMALL.replace(";", "\n")
in_the_reader = confined_reader._call


def test_a_strangers_model_is_the_same_problem_though_nothing_of_it_is_parsed_here(tmp_path, monkeypatch):
    (path := tmp_path / "model.nl").write_text(NL)
    Supplement(expressions=Expressions(["gain"], NL, [0, 1], [0], [])).write(path)
    write_snapshot(read_problem(path), tmp_path / "model.snapshot")
    x = np.array([2.5, 3.0])

    def facts(problem):
        written = [problem.verbatim(i, x) for i in range(problem.m + 1)]
        return vars(check(problem, x)), expression_values(problem, x), written, problem.variable_names

    expected = facts(read_problem(path))
    monkeypatch.delattr(Segments, "read")
    for file in (path, tmp_path / "model.snapshot"):
        np.testing.assert_equal(facts(service.load_problem(file)), expected)
    prepared = prepare([path], tmp_path / "out", bounds={"v0": (1, 1)})
    assert (prepared.sense, prepared.read(prepared.path).upper[0]) == ("max", 1)


def test_a_refusal_has_the_same_words_and_place(tmp_path):
    (path := tmp_path / "model.nl").write_text(NL + "nonsense\n")
    refusals = []
    for read in (read_problem, confined_reader.load_problem):
        with pytest.raises(InputError, match=r"model\.nl, line \d+: expected") as refusal:
            read(path)
        refusals.append(vars(refusal.value))
    assert refusals[0] == refusals[1]


@pytest.mark.skipif(sys.platform != "linux", reason="confinement needs Linux")
def test_the_reader_reaches_nothing_and_has_limited_memory(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("made up")
    for probe in ((Path.read_text, secret), (Path.touch, tmp_path / "new"), (socket.socket,), (os.fork,)):
        with pytest.raises(SolverError, match="PermissionError"):
            in_the_reader(*probe)
    assert in_the_reader(os.getenv, "PYTEST_CURRENT_TEST") is None
    with pytest.raises(InputError, match=r"more than the limit of 2,\d+ MB"):
        in_the_reader(bytes, 2**32)


def test_one_reader_serves_until_it_is_late_or_dies_and_a_busy_one_holds_nobody_up(monkeypatch):
    first = in_the_reader(os.getpid)
    assert in_the_reader(os.getpid) == first != os.getpid()
    monkeypatch.setattr(confined_reader._shared.process, "_seconds", 0.05)
    with pytest.raises(InputError, match=r"more than the limit of \d+ s"):
        in_the_reader(time.sleep, 100)
    with pytest.raises(SolverError, match="has failed"):
        in_the_reader(os._exit, 1)
    monkeypatch.setattr(confined_reader, "_WAIT_SECONDS", 0)
    with confined_reader._shared.lend(0) as busy:
        assert in_the_reader(os.getpid) not in (first, busy.child.pid)
