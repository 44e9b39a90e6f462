"""Times `incumbent solve` on a ten-variable model, and how soon a supervised run starts and, when stuck, ends."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil
import pyomo.environ as pyo

from solvers.service import HeuristicStarted, Options, Supervisor

REPEATS = 5


def write_model(path: Path) -> None:
    model = pyo.ConcreteModel()
    model.built = pyo.Var(range(5), domain=pyo.Binary)
    model.output = pyo.Var(range(5), bounds=(0, 10))
    model.capacity = pyo.Constraint(range(5), rule=lambda m, i: m.output[i] <= 10 * m.built[i])
    model.demand = pyo.Constraint(expr=sum(model.output.values()) >= 17)
    model.cost = pyo.Objective(
        expr=sum((9 + 7 * i) * model.built[i] + model.output[i] ** 2 / (1 + i) for i in range(5))
    )
    model.write(str(path))


def whole_process(path: Path) -> float:
    began = time.monotonic()
    command = [Path(sys.executable).with_name("incumbent"), "solve", path, "--out", path.parent]
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - began


def stuck_run(supervisor: Supervisor, path: Path) -> tuple[float, float]:
    """The seconds until the first event, and those beyond the time limit with the solver frozen."""
    heard = []

    def freeze(event: object) -> None:
        heard.append(time.monotonic())
        if isinstance(event, HeuristicStarted):
            for solver in psutil.Process().children()[0].children():
                solver.suspend()

    began = time.monotonic()
    result = supervisor.run(path, Options(pipeline="recipe", time_limit=0.5), freeze)
    return heard[0] - began, result.seconds + time.monotonic() - heard[-1] - 0.5


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "model.nl"
        write_model(path)
        print(f"whole process: {median(whole_process(path) for _ in range(REPEATS)):.2f} s")
        with Supervisor() as supervisor:
            starts, overruns = zip(*(stuck_run(supervisor, path) for _ in range(REPEATS)), strict=True)
        print(f"warm supervisor, first event after: {median(starts):.3f} s")
        print(f"frozen solver, run ends past its limit by: {median(overruns):.2f} s")


if __name__ == "__main__":
    main()
