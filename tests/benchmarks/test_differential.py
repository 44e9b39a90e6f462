import math
import os
import runpy
import signal
import subprocess
import sys
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pyomo.environ as pyo
import pytest

from benchmarks.differential.claims import Claims, Fault, Solution, faults
from benchmarks.differential.doubles import compiled
from benchmarks.differential.evaluator import UndecidableError, UndefinedError, evaluate
from benchmarks.differential.expressions import apply, number, variable
from benchmarks.differential.feasibility import is_witness, violations
from benchmarks.differential.forms import CHANGES
from benchmarks.differential.generator import FEATURES, draw_case
from benchmarks.differential.model import BigM, Model, Row, Variable
from benchmarks.differential.nl_writer import OPCODES, file_order, nl_text
from benchmarks.differential.pyomo_writer import fits_pyomo
from benchmarks.differential.ranges import enclosure, is_bounded
from benchmarks.differential.reproducers import save
from benchmarks.differential.shrinker import Failure, shrink
from benchmarks.differential.trial import run_trial
from benchmarks.differential.witnesses import find_witnesses
from benchmarks.differential.worker import Worker
from solvers.formats.nl import read_problem
from solvers.model.check import check

pytestmark = pytest.mark.slow

x, y, z = map(variable, range(3))
BINARY = Variable(0, 1, integer=True)
DISC = Model((Variable(-2, 2), Variable(-2, 2, integer=True)), (Row(x**2 + y**2, upper=4),), x + 3 * y)


@pytest.fixture(scope="module")
def cases():
    return [draw_case(seed) for seed in range(300)]


@pytest.fixture(scope="module")
def feasible(cases):
    return [case for case in cases if case.planted]


def test_a_slice_of_seeds_gives_no_fault():
    once_failed = "11306,11392,12346,12718,13588,44098,51453,60077,73295"
    command = [sys.executable, "-m", "benchmarks.differential", "--seeds", f"0:40,{once_failed}"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)
    assert "49 models, 343 runs, 0 models with a fault" in done.stdout, done.stdout + done.stderr
    assert done.returncode == 0


def test_the_evaluator_keeps_what_doubles_lose():
    cancelled = evaluate(x + 1e17 - 1e17, (1.0,))
    assert (cancelled.value, cancelled.exact) == (1, True)
    assert cancelled.error >= 1
    assert evaluate(10**x, (23.0,)).value == 10**23
    assert evaluate(apply("exp", x), (-800.0,)).value > 0
    assert abs(evaluate(apply("sqrt", x), (2.0,)).value ** 2 - 2) < Fraction(1, 10**55)


@pytest.mark.parametrize(
    ("expression", "at"),
    [(1 / x, 0), (apply("log", x), 0), (x**0.5, -1e-9), (x**-2, 0), (apply("atanh", x), 1), (apply("exp", x), 710)],
)
def test_a_pole_a_point_outside_the_domain_and_an_overflow_are_undefined(expression, at):
    with pytest.raises(UndefinedError):
        evaluate(expression, (at,))


def test_a_branch_that_is_not_taken_need_not_be_defined():
    assert evaluate(apply("if", apply(">", x, 0), apply("log", x), 7), (-1.0,)).value == 7


def test_a_step_is_judged_unless_rounding_decides_it():
    assert evaluate(apply("floor", x / 49), (49.0,)).value == 1
    with pytest.raises(UndecidableError):
        evaluate(apply("floor", 0.1 * x), (30.0,))


def test_the_error_bound_covers_doubles_and_the_enclosure_covers_the_value(feasible):
    for case in feasible:
        for expression in case.model.expressions:
            at = evaluate(expression, case.planted)
            low, high = enclosure(expression, case.model.variables)
            assert abs(Fraction(compiled(expression)(case.planted)) - at.value) <= at.error
            assert low <= at.value <= high


def test_the_generator_draws_every_operator_and_feature(cases):
    assert {node.op for case in cases for each in case.model.expressions for node in each.nodes()} >= set(OPCODES)
    assert {feature for case in cases for feature in case.features} == set(FEATURES)
    assert draw_case(7) == cases[7]


def test_planted_points_are_witnesses_and_solutions(feasible):
    for case in feasible:
        assert is_witness(case.model, case.planted)
        assert not list(violations(case.model, case.planted))


def test_models_that_are_infeasible_by_construction_have_no_witness(cases):
    infeasible = [case.model for case in cases if not case.planted]
    assert infeasible
    assert not any(find_witnesses(model, [], Random(0)) for model in infeasible)


@pytest.mark.parametrize("change", CHANGES)
def test_a_form_has_the_same_feasible_points_and_objectives(feasible, change):
    changed = 0
    for seed, case in enumerate(feasible[:100]):
        model, rng = case.model, Random(seed)
        form = CHANGES[change](model, rng)
        changed += form.model != model
        moved = tuple(
            each.nearest(value + rng.randint(-1, 1)) for each, value in zip(model.variables, case.planted, strict=True)
        )
        image = form.from_original(case.planted)
        assert form.to_original(image) == case.planted
        assert is_witness(form.model, image)
        assert is_witness(form.model, form.from_original(moved)) == is_witness(model, moved)
        objective = evaluate(model.objective, case.planted).value
        assert evaluate(form.model.objective, image).value == Fraction(form.factor) * objective
        assert form.model.sign * form.factor * model.sign > 0
    assert changed >= 10


def test_the_reader_finds_the_model_that_was_written(feasible, tmp_path):
    for case in feasible:
        model, order = case.model, file_order(case.model)
        (tmp_path / "model.nl").write_text(nl_text(model))
        problem = read_problem(tmp_path / "model.nl")
        read = list(map(Variable, problem.lower, problem.upper, problem.integer))
        assert read == [model.variables[j] for j in order]
        objective = problem.in_user_sense(check(problem, np.array(case.planted)[order]).objective)
        at = evaluate(model.objective, case.planted)
        assert objective == pytest.approx(float(at.value), abs=100 * at.error)


def test_a_saved_script_builds_the_same_model(feasible, tmp_path):
    for case in [case for case in feasible if fits_pyomo(case.model)][:60]:
        fault = Fault("false infeasible", "It ends infeasible.", case.planted)
        save(Failure(case.model, "auto", fault), tmp_path / "seed-1", 0.1)
        script = runpy.run_path(str(tmp_path / "seed-1.py"))
        assert "incumbent solve seed-1.py --pipeline auto" in script["__doc__"]
        assert script["model"].nconstraints() == len(case.model.rows)
        for j, value in enumerate(case.planted):
            script[f"x{j}"].set_value(value, skip_validation=True)
        at = evaluate(case.model.objective, case.planted)
        assert pyo.value(script["model"].objective) == pytest.approx(float(at.value), abs=100 * at.error)


@pytest.mark.parametrize("multiplied_out", [False, True])
def test_a_big_m_does_not_loosen_the_tolerance(multiplied_out):
    model = Model((Variable(0, 5), BINARY), (BigM(x, 1.0, (1,), 1, 1e7, multiplied_out).row(),), x)
    assert list(violations(model, (1.001, 1.0))) == ["row 0 is violated by 0.001"]
    assert not list(violations(model, (1 + 9e-7, 1.0)))
    assert not list(violations(model, (5.0, 0.0)))


def test_a_witness_has_no_tolerance():
    assert is_witness(DISC, (0.0, -2.0))
    assert not is_witness(DISC, (1e-30, -2.0))


def test_a_rounded_equation_needs_a_root_nearby():
    assert is_witness(Model((Variable(0, 2),), (Row(x**2, 2, 2),), x), (math.sqrt(2),))
    assert not is_witness(Model((Variable(0, 2),), (Row(1 + 1e-20 * x, 1, 1),), x), (1.0,))


def test_an_equation_has_no_root_along_a_variable_that_another_one_pins():
    box, faint = (Variable(0, 2), Variable(0, 2)), Row(x + 1e-20 * y, 1, 1)
    assert is_witness(Model(box, (faint,), y), (1.0, 1.0))
    assert not is_witness(Model(box, (Row(2 * x, 2, 2), faint), y), (1.0, 1.0))


def test_sampling_finds_a_better_witness_than_the_known_one():
    assert (0.0, -2.0) in find_witnesses(DISC, [(1.0, 1.0)], Random(0))


def test_an_objective_is_bounded_by_its_variables_or_by_its_row():
    free = Model((Variable(0, 60), Variable()), (), apply("exp", x) - (y - 1) ** 2, maximise=True)
    assert is_bounded(free)
    assert not is_bounded(replace(free, maximise=False))
    assert is_bounded(replace(free, objective=y, rows=(Row(y - apply("exp", x), 0, 0),)))
    assert not is_bounded(replace(free, objective=1 / x))


def solved(status, point, objective, bound=None):
    return Claims(status, objective, bound, (Solution(point, objective),))


@pytest.mark.parametrize(
    ("claims", "kinds"),
    [
        (solved("optimal", (0.0, -2.0), -6.0, -6.0), []),
        (solved("optimal", (1e-4, -2.0), -5.9999, -6.0), []),
        (solved("feasible", (0.0, 0.0), 0.0, -6 + 1e-14), []),
        (Claims("no_solution"), []),
        (Claims("infeasible"), ["false infeasible"]),
        (Claims("unbounded"), ["false unbounded"]),
        (Claims("no_solution", bound=-6 + 1e-10), ["false bound"]),
        (Claims("no_solution", interim_bound=-5.0), ["false interim bound"]),
        (solved("optimal", (1e-3, -2.0), -5.999, -6.0), ["false optimal"]),
        (solved("feasible", (-0.1, -2.0), -6.1), ["false solution"]),
        (solved("feasible", (0.0, -1.5), -4.5), ["false solution"]),
        (solved("feasible", (math.nan, 0.0), 0.0), ["false solution"]),
        (solved("feasible", (0.0, -2.0), -6.000001), ["wrong objective"]),
        (Claims("optimal", -6.0, -6.0), ["wrong objective"]),
        (Claims("exception", error="RuntimeError"), ["exception"]),
    ],
)
def test_false_claims_are_faults_and_true_ones_are_not(claims, kinds):
    assert [fault.kind for fault in faults(DISC, claims, [(0.0, -2.0)])] == kinds


def test_an_upper_bound_is_false_below_a_witness():
    model = replace(DISC, maximise=True)
    assert not faults(model, Claims("no_solution", bound=7.0), [(0.0, 2.0)])
    assert faults(model, Claims("no_solution", bound=5.0), [(0.0, 2.0)])


def test_a_trial_refutes_a_solver_that_calls_everything_infeasible(cases):
    for seed in range(20):
        trial = run_trial(seed, ["auto"], lambda model, pipeline: Claims("infeasible"))
        assert [bool(run.faults) for run in trial.runs] == [bool(cases[seed].planted)] * 2


def test_the_shrinker_leaves_only_the_cause():
    def fails_on_exp(model, pipeline):
        has_exp = any(node.op == "exp" and node.variables for each in model.expressions for node in each.nodes())
        return Claims("infeasible" if has_exp else "no_solution")

    rows = (Row(x * y + z, upper=9), Row(3 * apply("exp", x * z - y) + apply("sin", y), 0, 50), Row(x - z, lower=-5))
    model = Model((Variable(0, 3),) * 3, rows, x**2 + y / (z + 1))
    [fault] = faults(model, fails_on_exp(model, "auto"), [(1.0, 1.0, 1.0)])
    small = shrink(Failure(model, "auto", fault), fails_on_exp, seconds=math.inf)
    assert [row.body for row in small.model.rows] == [apply("exp", x)]
    assert small.model.objective == number(small.model.objective.value)
    assert is_witness(small.model, small.fault.point)


@pytest.mark.parametrize("mishap", ["crash", "hang"])
def test_a_worker_reports_a_mishap_and_goes_on(mishap):
    def solve(model, pipeline, time_limit):
        if pipeline == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if pipeline == "hang":
            time.sleep(600)
        return Claims("no_solution")

    with Worker(solve, time_limit=0.1, grace=3) as worker:
        assert [fault.kind for fault in faults(DISC, worker(DISC, mishap), [])] == [mishap]
        assert worker(DISC, "auto") == Claims("no_solution")
