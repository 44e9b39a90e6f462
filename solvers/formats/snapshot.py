"""A Problem as it lies in memory, which loads many times faster than its .nl file is read.

A snapshot is only a cache: it suits the code whose `fingerprint` it was written under, and no other.
"""

import hashlib
import io
import pickle
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from solvers.formats.files import SNAPSHOT_SUFFIX
from solvers.formats.nl import read_problem
from solvers.model.evaluation import expression_values
from solvers.model.problem import Problem

_OWN_PACKAGES = ("solvers.model", "solvers.formats.nl")
_FOREIGN_NAMES = {
    "builtins.range",
    "numpy.dtype",
    "numpy.ndarray",
    "numpy._core.multiarray._reconstruct",
    "numpy._core.multiarray.scalar",
    "numpy._core.numeric._frombuffer",
    "scipy.sparse._csc.csc_array",
    "scipy.sparse._csr.csr_array",
}


class _Writer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Some versions of Python store an enumeration's member as a call of `getattr`."""
        return (type(value), (value.value,)) if isinstance(value, Enum) else NotImplemented


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        """Only what a problem is made of, so that a file cannot name code to run."""
        if f"{module}.{name}" in _FOREIGN_NAMES:
            return super().find_class(module, name)
        if module.rpartition(".")[0] in _OWN_PACKAGES:
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a problem")


@cache
def fingerprint() -> str:
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for package in _OWN_PACKAGES:
        for source in sorted(Path(__file__).parents[2].joinpath(*package.split(".")).glob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def dumps(value: object) -> bytes:
    _Writer(buffer := io.BytesIO(), protocol=5).dump(value)
    return buffer.getvalue()


def loads(data: bytes) -> Any:
    """Plain values, problems and their parts."""
    return _Reader(io.BytesIO(data)).load()


def write_snapshot(problem: Problem, path: Path) -> None:
    # The check and the tables need these, and they take longer to derive than to load.
    _ = problem.integer_parts, problem.row_units, problem.row_magnitudes
    _ = expression_values(problem, np.zeros(problem.n))
    with path.open("wb") as file:
        _Writer(file, protocol=5).dump(problem)


def load_problem(path: Path) -> Problem:
    """From a snapshot or an .nl file."""
    if path.suffix != SNAPSHOT_SUFFIX:
        return read_problem(path)
    with path.open("rb") as file:
        problem: Problem = _Reader(file).load()
    return problem
