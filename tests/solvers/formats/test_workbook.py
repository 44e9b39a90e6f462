import io

import numpy as np
import openpyxl
import pyomo.environ as pyo

from solvers.formats import spreadsheet
from solvers.formats.findings import Change, Conflict, Duals, Findings, Point, Relaxation
from solvers.formats.results import Result
from solvers.formats.workbook import workbook
from tests.solvers.plant_study import problem_of

LABELS = ["=1+1", "#N/A", "007", "-x<b>&amp"]


def model():
    m = pyo.ConcreteModel()
    m.item, m.hour = pyo.Set(initialize=LABELS), pyo.RangeSet(2)
    m.p = pyo.Var(m.item, m.hour, bounds=(0, 9), units=pyo.units.MW, doc="=Output")
    m.P, m.history = pyo.Var(m.hour, domain=pyo.Binary), pyo.Var(m.hour, bounds=(0, 1))
    m.cap = pyo.Constraint(expr=sum(m.p.values()) <= 50)
    m.fuel = pyo.Expression(expr=2 * sum(m.p.values()))
    m.cost = pyo.Objective(expr=m.fuel + m.P[1] + 1)
    return m


def opened(problem, result):
    book = openpyxl.load_workbook(io.BytesIO(workbook(problem, result, "=run\a")))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert (book["Summary"]["A1"].font.b, book["Summary"]["B1"].quotePrefix) == (True, True)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_each_component_has_a_sheet_with_a_column_for_each_set_and_names_stay_text(tmp_path, monkeypatch):
    problem = problem_of(model(), tmp_path)
    x = np.array([{"p[=1+1,2]": 3, "p[=1+1,1]": 2.8e-9}.get(name, 0) for name in problem.variable_names])
    other = np.where(np.array(problem.variable_names) == "P[1]", 1, x)
    objective = Result.of(problem, x, status="feasible").objective
    points = (Point(objective, x.tolist()), Point(objective + 1, other.tolist()))
    findings = Findings(duals=Duals(objective, [-2], [None] * problem.n, True), alternatives=points)
    result = Result.of(problem, x, status="feasible", findings=findings)
    sheets = opened(problem, result)
    assert list(sheets) == [
        *("Summary", "Components", "p", "P (2)", "history (2)", "Constraints", "Expressions", "Alternatives")
    ]
    assert sheets["p"][:3] == [
        ("item", "hour", "Value (MW)", "Lower", "Upper", "Reduced cost (local)"),
        ("=1+1", 1, 0, 0, 9, None),
        ("=1+1", 2, 3, 0, 9, None),
    ]
    assert [row[0] for row in sheets["p"][1::2]] == LABELS
    summary = {row[0]: row[1] for row in sheets["Summary"]}
    assert (summary["Run"], round(summary["of which fuel"]), round(summary["of which the rest"])) == (
        "=run\ufffd",
        6,
        1,
    )
    assert dict(zip(*sheets["Constraints"], strict=True))["Dual (local)"] == -2
    assert sheets["Alternatives"][2:] == [("P[1]", 0, 1)]
    monkeypatch.setattr(spreadsheet, "MOST_ROWS", 7)
    split = opened(problem, result)
    assert split["p"] + split["p (2)"][1:] == sheets["p"]


def test_without_a_solution_it_says_why(tmp_path):
    problem = problem_of(model(), tmp_path)
    relaxation = Relaxation((Change("constraint", "cap", "upper", 50, 60, 10),), True, [0.0] * problem.n)
    findings = Findings(conflict=Conflict(("cap",), ("P[1]",), ("lower",), False), relaxation=relaxation)
    result = Result.of(problem, None, status="infeasible", findings=findings)
    sheets = opened(problem, result)
    assert sheets["Relaxation"][1:] == [("constraint", "cap", "upper", 50, 60, 10)]
    assert sheets["Conflict"][1:] == [("constraint", "cap", None), ("bound", "P[1]", "lower")]
    assert Result.from_json(result.to_json()) == result
