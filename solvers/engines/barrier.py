"""HiGHS's interior point method, for an LP whose optimum is only a start for something else."""

import highspy
import numpy as np

from solvers.engines.highs import LinearProgram, load, set_options
from solvers.model.arrays import Floats


def interior_optimum(program: LinearProgram, seconds: float) -> Floats | None:
    """A point near the middle of the optimal face. There is no crossover to a vertex."""
    program = program.relaxed()
    if (highs := load(program)) is None:
        return None
    set_options(highs, solver="ipx", run_crossover="off", ipm_optimality_tolerance=1e-4)
    set_options(highs, time_limit=max(float(seconds), 1e-3))
    highs.run()
    # Its word for an interior point whose multipliers it could not recover after presolve is "unknown".
    is_solved = highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
    solution = highs.getSolution()
    return np.asarray(solution.col_value * program.scaled[1].columns) if is_solved and solution.value_valid else None
