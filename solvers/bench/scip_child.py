"""SCIP with its default settings on one thread, in a process of its own, reporting the events of a run."""

import sys
import time
from typing import Any

import pyscipopt

from solvers.processes.channel import Channel
from solvers.search.events import Finished, Incumbent, Status

_PROOFS: dict[str, Status] = {"optimal": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}


def solve(channel: Channel, path: str, time_limit: float, seed: int) -> None:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"lp/threads": 1, "parallel/maxnthreads": 1, "randomization/randomseedshift": seed})
    channel.deliver({"ready": True})
    began = time.monotonic()
    model.readProblem(path)
    with open(path, "rb") as file:  # noqa: PTH123
        file.readline()
        size = int(file.readline().split()[0])
    # SCIP sorts variables by type and appends its own, but numbers them in the order of the file.
    variables = sorted(model.getVars(), key=lambda variable: variable.getIndex())[:size]
    sign = -1.0 if model.getObjectiveSense() == "maximize" else 1.0
    reported: list[float] = []

    def report_best(*_: Any) -> None:
        seconds, solution = time.monotonic() - began, model.getBestSol()
        objective = model.getSolObjVal(solution)
        if not reported or sign * objective < sign * reported[-1]:
            reported.append(objective)
            values = [model.getSolVal(solution, variable) for variable in variables]
            event = Incumbent(seconds=seconds, objective=objective, heuristic="scip", max_violation=0.0, values=values)
            channel.deliver(event.to_json())

    model.attachEventHandlerCallback(report_best, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    model.setParam("limits/time", max(0.0, time_limit - (time.monotonic() - began)))
    model.optimize()
    if model.getNSols():
        report_best()
    bound = model.getDualbound()
    finished = Finished(
        seconds=time.monotonic() - began,
        status=_PROOFS.get(model.getStatus(), "feasible" if reported else "no_solution"),
        objective=reported[-1] if reported else None,
        bound=None if model.isInfinity(abs(bound)) else bound,
    )
    channel.deliver(finished.to_json())


if __name__ == "__main__":
    solve(Channel(int(sys.argv[1]), int(sys.argv[2])), sys.argv[3], float(sys.argv[4]), int(sys.argv[5]))
