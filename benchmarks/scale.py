"""Times the way from a generated sparse .nl file to the start of its first NLP, and takes the peak memory.

.venv/bin/python benchmarks/scale.py 10000 100000
"""

import multiprocessing
import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pyomo.environ as pyo

from solvers.engines.casadi_engines import _Restriction
from solvers.formats.nl import read_problem
from solvers.pipeline.options import Options
from solvers.pipeline.run import run_pipeline
from solvers.pipeline.warm_up import warm_up
from solvers.search.clock import Clock


def write_model(variables: int, path: Path) -> None:
    """A ring of reservoirs, each with a level, a flow, a power and a switch."""
    count = variables // 4
    model = pyo.ConcreteModel()
    model.level, model.flow, model.power = (pyo.Var(range(count), bounds=(0, 10)) for _ in range(3))
    model.on = pyo.Var(range(count), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for i in range(count):
        level, flow, previous = model.level[i], model.flow[i], (i - 1) % count
        model.rows.add(level == 0.8 * model.level[previous] + 0.3 * model.flow[previous] - flow + 1 + i % 3)
        model.rows.add(model.power[i] <= flow * pyo.log(1 + level))
        model.rows.add(flow <= 6 * model.on[i])
    profit = sum((2 + i % 7) * model.power[i] - 4 * model.on[i] - 0.1 * model.flow[i] ** 2 for i in range(count))
    model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    model.write(str(path))


def measure(variables: int, path: Path) -> None:
    """Run `auto` until it hands its first NLP to an engine, with all derivatives built."""
    warm_up()
    clock = Clock(3600.0)

    def report(restriction: _Restriction, *_: object) -> None:
        restriction._hessian(restriction._values()[1]), restriction._jacobian()
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{variables:>9} variables: {clock.elapsed:6.2f} s, {megabytes:6.0f} MB")
        sys.exit()

    _Restriction.solve = report
    run_pipeline(read_problem(path), Options(), lambda event: None, clock=clock)


def main() -> None:
    with TemporaryDirectory() as folder:
        for variables in map(int, sys.argv[1:]):
            for step in (write_model, measure):
                process = multiprocessing.get_context("spawn").Process(
                    target=step, args=(variables, Path(folder) / "m.nl")
                )
                process.start()
                process.join()


if __name__ == "__main__":
    main()
