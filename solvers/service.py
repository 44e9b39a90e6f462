"""All that the web app may use of the library. Importing it loads no solver and no Pyomo."""

from solvers.analysis.inspection import Inspection, Sparsity
from solvers.analysis.scores import primal_gap, primal_integral
from solvers.formats.files import SNAPSHOT_SUFFIX
from solvers.formats.intake import ChoiceNeeded, Prepared, ScriptLimits, ScriptRefusedError, Standby, prepare
from solvers.formats.limits import LARGE_MODEL_BYTES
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
from solvers.formats.snapshot import fingerprint, load_problem
from solvers.model.check import TOLERANCE, Verdict, check
from solvers.model.errors import InputError
from solvers.model.problem import Problem, Sense
from solvers.model.tolerances import allowed_gap
from solvers.pipeline.catalog import Catalog, HeuristicInfo, PresetInfo, catalog, command_line, validate
from solvers.pipeline.options import AUTO_WORKERS, MAX_SEED, Options, Workers
from solvers.processes.launcher import SolverError
from solvers.processes.reading import ended_before_the_search
from solvers.processes.resources import usable_cores, usable_memory
from solvers.processes.supervisor import Description, Supervisor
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
    "AUTO_WORKERS",
    "LARGE_MODEL_BYTES",
    "MAX_SEED",
    "SNAPSHOT_SUFFIX",
    "TOLERANCE",
    "Bound",
    "Catalog",
    "ChoiceNeeded",
    "Description",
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
    "Workers",
    "allowed_gap",
    "catalog",
    "check",
    "command_line",
    "confinement_failure",
    "ended_before_the_search",
    "event_from_json",
    "fingerprint",
    "load_problem",
    "nearest_point",
    "prepare",
    "primal_gap",
    "primal_integral",
    "read_solution",
    "readable_paths",
    "usable_cores",
    "usable_memory",
    "validate",
    "worst_violations",
]
