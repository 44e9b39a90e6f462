"""All that the web app may use of the library. Importing it loads no solver and no Pyomo."""

from solvers.analysis.inspection import Inspection, Sparsity
from solvers.analysis.scores import primal_gap, primal_integral
from solvers.formats.confined_reader import load_problem, start_reader
from solvers.formats.files import SNAPSHOT_SUFFIX
from solvers.formats.findings import Change, Conflict, Duals, Findings, Point, Relaxation
from solvers.formats.intake import (
    ChoiceNeeded,
    Prepared,
    ScriptLimits,
    ScriptRefusedError,
    Standby,
    holds_script,
    prepare,
    run_script,
)
from solvers.formats.limits import LARGE_MODEL_BYTES
from solvers.formats.mutable_parameters import MutableParameter, mutable_parameters
from solvers.formats.results import (
    Alternative,
    Improvement,
    NearestPoint,
    Result,
    Violation,
    nearest_point,
    read_solution,
    worst_violations,
)
from solvers.formats.script.calls import ScriptRun, SolveCall, main_solve
from solvers.formats.script.confinement import readable_paths
from solvers.formats.script.invocation import Invocation
from solvers.formats.script.outputs import Output
from solvers.formats.script.self_test import confinement_failure
from solvers.formats.snapshot import fingerprint
from solvers.formats.workbook import workbook
from solvers.formats.zips import unzip
from solvers.model.check import TOLERANCE, Verdict, check
from solvers.model.components import Component, components, describe
from solvers.model.errors import InputError
from solvers.model.evaluation import Breakdown, Denoised, Term, breakdown, denoised, expression_values
from solvers.model.problem import Problem, Sense
from solvers.model.tolerances import allowed_gap
from solvers.pipeline.catalog import Catalog, HeuristicInfo, PresetInfo, catalog, command_line, validate
from solvers.pipeline.options import AUTO_WORKERS, MAX_ALTERNATIVES, MAX_SEED, Options, Workers
from solvers.pipeline.script_options import options_for
from solvers.processes.launcher import SolverError
from solvers.processes.reading import ended_before_the_search
from solvers.processes.resources import usable_cores, usable_memory
from solvers.processes.supervisor import Description, Supervisor
from solvers.search.events import (
    Bound,
    Dive,
    Event,
    Finding,
    FindingKind,
    Finished,
    HeuristicEnded,
    HeuristicStarted,
    Incumbent,
    Log,
    Nearest,
    Observer,
    Phase,
    Reason,
    Rediscovery,
    Status,
    Vns,
    Withdrawal,
    event_from_json,
    times_found_again,
)
from solvers.search.parameters import Parameter

__all__ = [
    "AUTO_WORKERS",
    "LARGE_MODEL_BYTES",
    "MAX_ALTERNATIVES",
    "MAX_SEED",
    "SNAPSHOT_SUFFIX",
    "TOLERANCE",
    "Alternative",
    "Bound",
    "Breakdown",
    "Catalog",
    "Change",
    "ChoiceNeeded",
    "Component",
    "Conflict",
    "Denoised",
    "Description",
    "Dive",
    "Duals",
    "Event",
    "Finding",
    "FindingKind",
    "Findings",
    "Finished",
    "HeuristicEnded",
    "HeuristicInfo",
    "HeuristicStarted",
    "Improvement",
    "Incumbent",
    "InputError",
    "Inspection",
    "Invocation",
    "Log",
    "MutableParameter",
    "Nearest",
    "NearestPoint",
    "Observer",
    "Options",
    "Output",
    "Parameter",
    "Phase",
    "Point",
    "Prepared",
    "PresetInfo",
    "Problem",
    "Reason",
    "Rediscovery",
    "Relaxation",
    "Result",
    "ScriptLimits",
    "ScriptRefusedError",
    "ScriptRun",
    "Sense",
    "SolveCall",
    "SolverError",
    "Sparsity",
    "Standby",
    "Status",
    "Supervisor",
    "Term",
    "Verdict",
    "Violation",
    "Vns",
    "Withdrawal",
    "Workers",
    "allowed_gap",
    "breakdown",
    "catalog",
    "check",
    "command_line",
    "components",
    "confinement_failure",
    "denoised",
    "describe",
    "ended_before_the_search",
    "event_from_json",
    "expression_values",
    "fingerprint",
    "holds_script",
    "load_problem",
    "main_solve",
    "mutable_parameters",
    "nearest_point",
    "options_for",
    "prepare",
    "primal_gap",
    "primal_integral",
    "read_solution",
    "readable_paths",
    "run_script",
    "start_reader",
    "times_found_again",
    "unzip",
    "usable_cores",
    "usable_memory",
    "validate",
    "workbook",
    "worst_violations",
]
