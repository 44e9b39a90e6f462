"""All that the web app may use of the library. Importing it loads no solver and no Pyomo."""

from solvers.analysis.inspection import Inspection, Sparsity
from solvers.analysis.scores import primal_gap, primal_integral
from solvers.formats.intake import ChoiceNeeded, Prepared, ScriptLimits, ScriptRefusedError, Standby, prepare
from solvers.formats.nl import read_problem
from solvers.formats.results import (
    Improvement,
    NearestPoint,
    Result,
    Violation,
    nearest_point,
    read_solution,
    worst_violations,
)
from solvers.formats.script.confinement import readable_paths
from solvers.formats.script.self_test import confinement_failure
from solvers.model.check import TOLERANCE, Verdict, check
from solvers.model.errors import InputError
from solvers.model.problem import Problem, Sense
from solvers.model.tolerances import allowed_gap
from solvers.pipeline.catalog import Catalog, HeuristicInfo, PresetInfo, catalog, command_line, validate
from solvers.pipeline.options import MAX_SEED, Options
from solvers.processes.launcher import SolverError
from solvers.processes.supervisor import Supervisor
from solvers.search.events import (
    Bound,
    Dive,
    Event,
    Finished,
    HeuristicEnded,
    HeuristicStarted,
    Incumbent,
    Log,
    Nearest,
    Observer,
    Status,
    Vns,
    Withdrawal,
    event_from_json,
)
from solvers.search.parameters import Parameter

__all__ = [
    "MAX_SEED",
    "TOLERANCE",
    "Bound",
    "Catalog",
    "ChoiceNeeded",
    "Dive",
    "Event",
    "Finished",
    "HeuristicEnded",
    "HeuristicInfo",
    "HeuristicStarted",
    "Improvement",
    "Incumbent",
    "InputError",
    "Inspection",
    "Log",
    "Nearest",
    "NearestPoint",
    "Observer",
    "Options",
    "Parameter",
    "Prepared",
    "PresetInfo",
    "Problem",
    "Result",
    "ScriptLimits",
    "ScriptRefusedError",
    "Sense",
    "SolverError",
    "Sparsity",
    "Standby",
    "Status",
    "Supervisor",
    "Verdict",
    "Violation",
    "Vns",
    "Withdrawal",
    "allowed_gap",
    "catalog",
    "check",
    "command_line",
    "confinement_failure",
    "event_from_json",
    "nearest_point",
    "prepare",
    "primal_gap",
    "primal_integral",
    "read_problem",
    "read_solution",
    "readable_paths",
    "validate",
    "worst_violations",
]
