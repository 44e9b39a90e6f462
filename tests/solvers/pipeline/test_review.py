from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers.analysis.conflict import conflicts
from solvers.analysis.elastic import least_relaxation
from solvers.analysis.subsearch import Outcome
from solvers.formats.findings import Conflict, Findings
from solvers.model.check import check
from solvers.pipeline.options import Options
from solvers.pipeline.review import Allowance, review
from solvers.search.clock import Clock
from solvers.search.events import Finding, Incumbent, Log, Withdrawal
from tests.solvers.model_files import contradiction, disc
from tests.solvers.plant_study import MISTYPED, UNITS, plant, problem_of
from tests.solvers.solving import Run, run

AMPLE = Allowance(searched=30, gained=30, left=600, overtime=30)


def reviewed(problem, status, *points, **options):
    events = Run([])
    points = [np.array(x, dtype=float) for x in points]
    review(problem, Options(**options), events.events.append, status=status, points=points, allowance=AMPLE)
    return Findings.from_json({event.kind: event.data for event in events.of(Finding)}), events


def changes(findings):
    return [(each.name, each.side, pytest.approx(each.new, abs=1e-3)) for each in findings.relaxation.changes]


def test_a_mistyped_load_is_blamed_and_no_other_hour(tmp_path):
    findings, _ = reviewed(problem_of(plant(MISTYPED), tmp_path), "infeasible")
    assert changes(findings) == [("balance[9]", "lower", 335)]
    assert (findings.relaxation.least, findings.relaxation.changes[0].amount) == (True, pytest.approx(2665))
    assert set(findings.conflict.constraints) == {"balance[9]", *(f"top[{unit},9]" for unit in UNITS)}
    assert (findings.conflict.bounds, findings.conflict.irreducible) == ((), True)


def test_a_relaxation_that_was_not_found_at_first_is_sought_again_with_the_time_that_is_left(tmp_path, monkeypatch):
    searches = iter([lambda *_: None, least_relaxation])
    monkeypatch.setattr("solvers.pipeline.review.least_relaxation", lambda *given: next(searches)(*given))
    findings, _ = reviewed(problem_of(contradiction(), tmp_path), "infeasible")
    assert findings.conflict.irreducible
    assert [each.name for each in findings.relaxation.changes] == ["far_out"]


def test_a_conflict_may_rest_on_integrality_and_names_only_the_sides_that_it_needs(tmp_path):
    m = pyo.ConcreteModel()
    m.n, m.x, m.y = pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pyo.Var(bounds=(0, 0.5)), pyo.Var(bounds=(0, 4))
    m.odd = pyo.Constraint(expr=2 * m.n + m.x**2 == 7)
    m.other = pyo.Constraint(expr=m.x * m.y <= 1)
    m.goal = pyo.Objective(expr=m.y)
    findings, _ = reviewed(problem_of(m, tmp_path), "infeasible")
    assert findings.conflict == Conflict(("odd",), ("x",), ("both",), irreducible=True)
    assert changes(findings) == [("odd", "lower", 6.25)]
    m.odd.set_value(m.x + 2 * m.y >= 10)
    conflict = reviewed(problem_of(m, tmp_path), "infeasible")[0].conflict
    assert (set(conflict.bounds), conflict.sides) == ({"x", "y"}, ("upper", "upper"))


def test_bounds_without_an_integer_between_them_and_an_ordered_set_are_conflicts_too(tmp_path):
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(domain=pyo.Integers, bounds=(0.2, 0.8)), pyo.Var([1, 2], bounds=(1, 2))
    m.row, m.goal = pyo.Constraint(expr=m.n + m.x[1] + m.x[2] <= 9), pyo.Objective(expr=m.n)
    findings, _ = reviewed(problem_of(m, tmp_path), "infeasible")
    assert findings.conflict == Conflict((), ("n",), ("both",), irreducible=True)
    assert [(change.kind, change.name) for change in findings.relaxation.changes] == [("bound", "n")]
    m.n.setub(3)
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    conflict = reviewed(problem_of(m, tmp_path), "infeasible")[0].conflict
    assert conflict == Conflict(("one",), ("x[1]", "x[2]"), ("lower", "lower"), irreducible=True)


def test_a_conflict_is_not_called_irreducible_while_a_search_is_undecided(tmp_path):
    def proves_only_with_both_rows(part, *_):
        return Outcome("infeasible" if part.m == 2 else "no_solution", [])

    problem = problem_of(contradiction(), tmp_path)
    *_, conflict = conflicts(problem, np.array([5.0, 5.0]), proves_only_with_both_rows, Clock(60), 1.0)
    assert (set(conflict.constraints), conflict.irreducible) == ({"inside", "far_out"}, False)


def test_a_solution_that_the_elastic_search_comes_upon_counts_in_auto_and_refutes_a_proof(tmp_path):
    problem = problem_of(disc(), tmp_path)
    assert reviewed(problem, "no_solution", [9, 9])[1].of(Incumbent)[0].heuristic == "elastic"
    named = reviewed(problem, "no_solution", [9, 9], pipeline="undercover")[1]
    assert (named.of(Incumbent), named.of(Log)[0].message[-9:]) == ([], "Try auto.")
    findings, events = reviewed(problem, "infeasible", [9, 9])
    assert (findings.conflict, len(events.of(Withdrawal)), len(events.of(Incumbent))) == (None, 1, 1)


def test_alternatives_are_the_next_best_assignments_and_end_when_there_are_no_more(tmp_path):
    m = pyo.ConcreteModel()
    m.n, m.on = pyo.Var(domain=pyo.Integers, bounds=(0, 2)), pyo.Var(domain=pyo.Binary)
    m.x, m.unused = pyo.Var(bounds=(0, 9)), pyo.Var(domain=pyo.Binary)
    m.cap = pyo.Constraint(expr=m.x**2 <= 1 + 3 * m.on)
    m.goal = pyo.Objective(expr=m.x - (m.n - 0.9) ** 2, sense=pyo.maximize)
    problem = problem_of(m, tmp_path)
    second_best = [{"n": 0, "on": 1, "x": 2}.get(name, 0) for name in problem.variable_names]
    findings, events = reviewed(problem, "feasible", second_best, alternatives=9)
    expected = sorted((1 + on - (n - 0.9) ** 2 for n, on in product(range(3), range(2))), reverse=True)
    assert [point.objective for point in findings.alternatives] == pytest.approx(expected)
    assert all(check(problem, np.array(point.values)).feasible for point in findings.alternatives)
    [better] = events.of(Incumbent)
    assert better.objective == findings.alternatives[0].objective == findings.duals.objective


def test_alternatives_without_integers_lie_well_apart(tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-2, 2))
    m.goal = pyo.Objective(expr=(m.x**2 - 1) ** 2 + 1)
    findings, _ = reviewed(problem_of(m, tmp_path), "optimal", [1], alternatives=3)
    places = [point.values[0] for point in findings.alternatives]
    assert places[:2] == pytest.approx([1, -1], abs=1e-2)
    assert len(places) == 3
    assert min(abs(a - b) for a, b in combinations(places, 2)) >= 0.8


def test_a_weak_bound_is_explained_by_the_variables_at_fault(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var(bounds=(1, 2))
    m.goal = pyo.Objective(expr=pyo.sin(m.x * m.y) * m.x + m.x**2 / 50)
    [finding] = run(problem_of(m, tmp_path), "local-solve").of(Finding)
    assert "without a finite range (x)" in finding.data["text"]
    assert not run(problem_of(disc(), tmp_path), "auto").of(Finding)
