"""Rows whose terms are so large that their last digits are beyond the tolerance."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers.formats.intake import prepare_model
from solvers.formats.nl import read_problem
from solvers.model.check import check
from solvers.model.errors import InputError
from solvers.model.last_digits import with_last_digits
from solvers.search.events import Incumbent
from tests.shared_files import SHARED, needs_shared
from tests.solvers.solving import run

ONE_VARIABLE = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"


def gas_line(tmp_path):
    """Weymouth's equation in pascals and metres."""
    model = pyo.ConcreteModel()
    model.p = pyo.Var(range(4), bounds=(30e5, 70e5))
    model.d = pyo.Var(range(3), bounds=(0.1, 0.9))
    model.q = pyo.Var(bounds=(21.7, 30))
    model.loss = pyo.Expression(range(3), rule=lambda m, k: (2.1e7 + 3e6 * k) * m.q**2 / m.d[k] ** 5)
    model.drop = pyo.Constraint(range(3), rule=lambda m, k: m.p[k] ** 2 - m.p[k + 1] ** 2 == m.loss[k])
    model.cost = pyo.Objective(expr=sum(1e3 * d**1.3 for d in model.d.values()) + 1e-4 * model.p[0])
    return read_problem(prepare_model(model, tmp_path).path)


def misses(problem, values):
    v = dict(zip(problem.variable_names, values, strict=True))
    losses = [(2.1e7 + 3e6 * k) * v["q"] ** 2 / v[f"d[{k}]"] ** 5 for k in range(3)]
    return [abs(math.fsum([v[f"p[{k}]"] ** 2, -(v[f"p[{k + 1}]"] ** 2), -losses[k]])) for k in range(3)]


def nearly_a_solution(problem):
    v = {"q": 22.3} | {f"p[{k}]": 69e5 - 11.1e5 * k for k in range(4)}
    for k in range(3):
        drop = v[f"p[{k}]"] ** 2 - v[f"p[{k + 1}]"] ** 2
        v[f"d[{k}]"] = ((2.1e7 + 3e6 * k) * v["q"] ** 2 / drop) ** 0.2 * (1 + 1e-14)
    return np.array([v[name] for name in problem.variable_names])


def test_a_point_that_misses_by_its_last_digits_is_mended(tmp_path):
    problem = gas_line(tmp_path)
    x = nearly_a_solution(problem)
    assert check(problem, x).max_excess > 0.01
    mended = with_last_digits(problem, x, check(problem, x))
    assert mended == pytest.approx(x, rel=1e-11)
    assert check(problem, mended).feasible
    assert max(misses(problem, mended.tolist())) <= 1e-6


def test_a_point_that_misses_by_more_is_left_alone(tmp_path):
    problem = gas_line(tmp_path)
    x = nearly_a_solution(problem) * (1 + 1e-8)
    assert with_last_digits(problem, x, check(problem, x)) is None


def test_every_solution_holds_as_the_model_was_written(tmp_path):
    problem = gas_line(tmp_path)
    incumbents = run(problem, "multistart", until=lambda event: isinstance(event, Incumbent)).of(Incumbent)
    assert incumbents
    assert max(max(misses(problem, each.values)) for each in incumbents) <= 1e-6


def test_rounding_inside_a_function_is_judged_as_the_model_was_written(tmp_path):
    model = pyo.ConcreteModel()
    model.p = pyo.Var(range(2), bounds=(1e6, 1e8))
    model.q = pyo.Var(bounds=(0, 1e3))
    model.flow = pyo.Constraint(expr=pyo.sqrt((0.7 * model.p[0]) ** 2 - (0.3 * model.p[1]) ** 2) == model.q)
    model.cost = pyo.Objective(expr=model.q)
    problem = read_problem(prepare_model(model, tmp_path).path)
    verdicts = set()
    for p in np.random.default_rng(0).uniform(1e7, 3e7, 40).tolist():
        other = math.sqrt((0.7 * p) ** 2 - 900) / 0.3
        written = math.sqrt(math.pow(0.7 * p, 2) - math.pow(0.3 * other, 2))
        regrouped = math.sqrt(0.7 * 0.7 * (p * p) - 0.3 * 0.3 * (other * other))
        v = {"p[0]": p, "p[1]": other, "q": regrouped}
        verdict = check(problem, np.array([v[name] for name in problem.variable_names]))
        assert not verdict.feasible or abs(written - regrouped) <= 1e-6
        verdicts.add((verdict.feasible, abs(verdict.bodies[0]) <= 1e-6))
    assert verdicts >= {(True, True), (False, True)}


@pytest.mark.parametrize("place", ["objective", "row"])
@pytest.mark.parametrize(("x", "accepted"), [(49.0, True), (math.nextafter(49.0, 0), False), (48.5, True)])
def test_the_side_of_a_step_is_the_one_in_the_model_as_it_was_written(tmp_path, place, x, accepted):
    floor = "o13\no3\nv0\nn49\n"
    body, goal = (floor, "n0\n") if place == "row" else ("v0\n", floor)
    header = "g3 1 1 0\n1 1 1 0 0\n1 1\n0 0\n1 1 1\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    (tmp_path / "step.nl").write_text(f"{header}C0\n{body}O0 1\n{goal}r\n2 {int(x > 48.9)}\nb\n0 0 99\n")
    assert check(read_problem(tmp_path / "step.nl"), np.array([x])).feasible == accepted


@needs_shared
def test_the_files_own_order_agrees_with_the_graph_on_the_samples():
    compared = 0
    for path in sorted((SHARED / "nl-samples").rglob("*.nl")):
        try:
            problem = read_problem(path)
        except InputError:
            continue
        x = np.random.default_rng(0).uniform(0.2, 0.9, problem.n)
        bodies = check(problem, x).bodies[: min(problem.m - problem.logical_rows, 30)]
        assert [problem.verbatim(i, x) for i in range(len(bodies))] == pytest.approx(bodies, nan_ok=True), path.name
        compared += len(bodies)
    assert compared > 100


def test_an_objective_at_its_pole_as_written_is_no_solution(tmp_path):
    """The graph multiplies by 1e-11, which leaves atanh's argument a last digit short of 1."""
    (path := tmp_path / "pole.nl").write_text(ONE_VARIABLE + "O0 0\no47\no3\nv0\nn1e11\nb\n0 0 1e11\nG0 1\n0 0\n")
    problem = read_problem(path)
    assert math.isfinite(check(problem, np.array([1e11])).objective)
    assert [check(problem, np.array([x])).feasible for x in (1e11, 1e11 - 1)] == [False, True]


@pytest.mark.parametrize("term", ["o2\nn0\no43\nv0", "o3\nn0\nv0", "o1\no43\nv0\no43\nv0", "o5\no43\nv0\nn0"])
def test_a_term_that_cancels_must_still_be_defined(term, tmp_path):
    (path := tmp_path / "cancels.nl").write_text(ONE_VARIABLE + f"O0 0\n{term}\nb\n0 0 1\nG0 1\n0 1\n")
    problem = read_problem(path)
    assert [check(problem, np.array([x])).feasible for x in (0.0, 0.5)] == [False, True]
