"""Loads this folder's kernels ahead of the first run."""

import numpy as np

from solvers.blocks.local_search.polynomial.assignment import Assignment
from solvers.blocks.local_search.polynomial.compound_walk import CompoundWalk
from solvers.blocks.local_search.polynomial.program import formulate
from solvers.blocks.local_search.polynomial.swaps import SwapSearch
from solvers.blocks.local_search.polynomial.sweeps import SweepWalk
from solvers.model.builder import ProblemBuilder


def warm_up() -> None:
    builder = ProblemBuilder()
    program = formulate(builder.build(builder.add_variable(0, 1, integer=True))).program
    SweepWalk(program, 0).walk(1.0, 1)
    CompoundWalk(program, 0).walk(1.0, 1)
    SwapSearch(program, Assignment(1, np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64)), 0).search(1, 1.0)
