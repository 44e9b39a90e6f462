import os
import pickle

import numpy as np
import pytest

from solvers.formats.nl import read_problem
from solvers.formats.snapshot import load_problem, write_snapshot
from solvers.model.check import check
from tests.solvers.formats.nl_text import SMALL, free, header

MODELS = {
    "small": SMALL,
    "logical": header(2, 0) + "O0 0;o35;o22;v0;v1;o13;v0;o54;3;o41;v1;o3;v0;v1;n1;" + free(2),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_snapshot_is_the_same_problem(tmp_path, name):
    (tmp_path / "model.nl").write_text(MODELS[name].replace(";", "\n"))
    write_snapshot(read_problem(tmp_path / "model.nl"), tmp_path / "model.snapshot")
    read, loaded = (load_problem(tmp_path / f"model.{suffix}") for suffix in ("nl", "snapshot"))
    x = np.array([2.5, 3.0])
    np.testing.assert_equal(vars(check(loaded, x)), vars(check(read, x)))
    assert (loaded.sense, loaded.variable_names, loaded.row_names) == (read.sense, read.variable_names, read.row_names)
    assert [loaded.verbatim(i, x) for i in range(read.m)] == [read.verbatim(i, x) for i in range(read.m)]


@pytest.mark.parametrize("content", [os.getcwd, read_problem])
def test_a_file_that_names_a_function_is_refused(tmp_path, content):
    (tmp_path / "model.snapshot").write_bytes(pickle.dumps(content))
    with pytest.raises(pickle.UnpicklingError, match="no part of a problem"):
        load_problem(tmp_path / "model.snapshot")
