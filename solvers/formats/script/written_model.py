"""Reads and sizes up an .nl file that has been written from a Pyomo model."""

from pathlib import Path
from typing import NamedTuple

from solvers.formats.files import read_bytes
from solvers.formats.limits import LARGE_MODEL_BYTES
from solvers.formats.nl import read_problem
from solvers.formats.nl.header import read_header
from solvers.model.problem import Sense


class Size(NamedTuple):
    variables: int
    """As the file counts them, without those that are fixed or unused."""
    constraints: int
    free_variables: int
    free_integers: int
    sense: Sense | None


def measure(nl: Path) -> Size:
    """Raises InputError for a faulty model. A large one is left to the solver process, which has to read it anyway."""
    data = read_bytes(nl)
    header = read_header(data, nl.name)
    n = header.variables
    if len(data) > LARGE_MODEL_BYTES:
        return Size(n, header.constraints, n, sum(map(len, header.integers)), None)
    problem = read_problem(nl)
    free = problem.lower[:n] < problem.upper[:n]
    return Size(n, header.constraints, int(free.sum()), int((free & problem.integer[:n]).sum()), problem.sense)
