import math

import numpy as np
import pyomo.environ as pyo
import pytest

from solvers.formats.nl import read_problem
from solvers.formats.snapshot import load_problem, write_snapshot
from solvers.model.builder import ProblemBuilder
from solvers.model.components import components, describe
from solvers.model.evaluation import breakdown, denoised, expression_values
from tests.solvers.model_files import written
from tests.solvers.plant_study import LOAD, UNITS, plant, problem_of

HOURS = tuple(map(str, LOAD))


def named(*names):
    builder = ProblemBuilder()
    for name in names:
        builder.add_variable(name=name)
    return builder.build()


def indices(component):
    return [tuple(labels[code] for labels, code in zip(component.labels, row, strict=True)) for row in component.codes]


def point(problem, model):
    return np.array([model.find_component(name).value for name in problem.variable_names], dtype=float)


def test_a_pyomo_model_keeps_its_components_sets_and_docs_in_their_order(tmp_path):
    problem = problem_of(plant(), tmp_path)
    p, *_, balance, ramp, _, _, co2 = parts = components(problem)
    assert " ".join(part.name for part in parts) == "p on top bottom balance ramp fuel idle co2"
    assert (p.kind, p.doc, p.sets, p.labels) == ("variable", "Output, MW", ("G", "T"), (tuple(UNITS), HOURS))
    assert [problem.variable_names[j] for j in p.positions] == [f"p[{g},{t}]" for g in UNITS for t in LOAD]
    assert (balance.sets, ramp.labels[1], co2.sets, co2.positions.tolist()) == (("T",), HOURS[1:], (), [2])
    assert describe(problem, "on[CHP,3]") == ("Unit is running", "")


def test_the_names_of_col_and_row_files_are_enough(tmp_path):
    parts = {part.name: part for part in components(read_problem(written(plant(), tmp_path)))}
    assert parts.keys() == {"p", "on", "top", "bottom", "balance", "ramp"}
    assert (parts["on"].sets, parts["on"].labels) == (("index 1", "index 2"), (tuple(sorted(UNITS)), HOURS))


@pytest.mark.parametrize(
    ("names", "name", "expected"),
    [
        (["x['a, b',2]", "x['it''s]',1]", 'x["c",1]'], "x", [("a, b", "2"), ("c", "1"), ("it's]", "1")]),
        (["b[2].x[unit 10]", "b[2].x[unit 9]"], "b.x", [("2", "unit 9"), ("2", "unit 10")]),
        (["b[2].y", "b[1].y"], "b.y", [("1",), ("2",)]),
        (["x(i1,2)", "x(i1,1)"], "x", [("i1", "1"), ("i1", "2")]),
        (["t[0.5]", "t[-1]", "t[1e-05]"], "t", [("-1",), ("1e-05",), ("0.5",)]),
        (["x[1,2]", "x[1]"], "x", [("1", ""), ("1", "2")]),
        (["x[1]", "x['1']"], "x", [("1", "1"), ("1", "2")]),
        ([f"x{k}" for k in range(12, 0, -1)], "x", [(str(k),) for k in range(1, 13)]),
        (["x[1"], "x[1", [()]),
    ],
)
def test_an_index_is_read_however_it_is_written(names, name, expected):
    [component] = components(named(*names))
    assert (component.name, indices(component)) == (name, expected)


def test_a_few_numbered_names_stay_apart():
    assert [part.name for part in components(named("x1", "x2", "co2"))] == ["x1", "x2", "co2"]


def test_blocks_units_and_sets_of_pairs_are_described(tmp_path):
    m = pyo.ConcreteModel()
    m.site, m.arcs = pyo.Set(initialize=["south", "north"]), pyo.Set(initialize=[("b", "a"), ("a", "c, d")])
    m.plant = pyo.Block(m.site)
    for block in m.plant.values():
        block.flow = pyo.Var(m.arcs, units=pyo.units.kg / pyo.units.s, doc="Steam")
        block.total = pyo.Expression(expr=sum(block.flow.values()))
        block.cap = pyo.Constraint(expr=block.total <= 3 * pyo.units.kg / pyo.units.s)
    flow, cap, total = components(problem_of(m, tmp_path))
    assert (flow.name, flow.sets, flow.doc) == ("plant.flow", ("site", "arcs 2", "arcs 3"), "Steam")
    assert indices(flow)[:2] == [("south", "b", "a"), ("south", "a", "c, d")]
    assert flow.units == cap.units == total.units == "kg/s"


def test_named_expressions_have_pyomos_values_and_one_that_cannot_be_written_harms_no_other(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.unused, m.fixed = pyo.Var(initialize=2), pyo.Var(initialize=5), pyo.Var(initialize=7)
    m.fixed.fix()
    m.blank = pyo.Param(mutable=True)
    m.power = pyo.Expression([1, 2], rule=lambda m, k: m.x**k + m.fixed)
    m.constant, m.nested = pyo.Expression(expr=4), pyo.Expression(expr=m.power[2] * m.unused)
    m.no_value, m.not_a_number = pyo.Expression(expr=m.blank * m.x), pyo.Expression(expr=math.nan * m.x)
    m.undefined, m.empty = pyo.Expression(expr=pyo.log(-m.x)), pyo.Expression()
    m.goal = pyo.Objective(expr=m.x)
    problem = problem_of(m, tmp_path)
    write_snapshot(problem, tmp_path / "model.snapshot")
    expected = {"power[1]": 9, "power[2]": 11, "constant": 4, "nested": 55}
    for each in (problem, load_problem(tmp_path / "model.snapshot")):
        assert expression_values(each, point(each, m)) == expected | dict.fromkeys(
            ["no_value", "not_a_number", "undefined"]
        )


def test_the_defined_variables_that_ampl_names_are_expressions(tmp_path):
    header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 1 0 0\n"
    (tmp_path / "a.nl").write_text(f"{header}V1 1 0\n0 3\no5\nv0\nn2\nO0 0\nv1\nb\n3\n")
    (tmp_path / "a.col").write_text("x\nloss\n")
    assert expression_values(read_problem(tmp_path / "a.nl"), np.array([2.0])) == {"loss": 10}


def test_the_objective_is_broken_down_with_signs_factors_and_a_remainder(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.tax = pyo.Var(range(20), initialize=2), pyo.Param(initialize=0.5, mutable=True)
    m.sales = pyo.Expression(range(20), rule=lambda m, k: 3 * m.x[k], doc="Revenue")
    m.wear, m.fuel = pyo.Expression(expr=m.x[0] ** 2), pyo.Expression(expr=m.x[1] * m.x[2] ** 2)
    m.net = pyo.Expression(expr=sum(m.sales.values()) - m.tax * (m.wear + m.fuel / 4) + m.wear * m.x[3] + 1)
    m.profit = pyo.Objective(expr=m.net, sense=pyo.maximize, doc="Yearly")
    problem = problem_of(m, tmp_path)
    parts = breakdown(problem, point(problem, m))
    assert [(term.name, term.contribution) for term in parts.terms] == [("sales", 120), ("wear", -2), ("fuel", -1)]
    assert (parts.name, parts.doc, parts.terms[0].doc, parts.remainder) == ("profit", "Yearly", "Revenue", 9)


def test_noise_is_zero_and_small_units_are_not():
    builder = ProblemBuilder()
    power, farads, _ = builder.add_variable(0, 100), builder.add_variable(0, 5e-12), builder.add_variable(1e-8, 1)
    builder.add_row(power * 2, upper=50)
    builder.add_row(farads * 2, upper=8e-12)
    problem = builder.build()
    clean = denoised(problem, np.array([2.8e-9, 1e-12, 1e-8]))
    assert (clean.variables.tolist(), clean.bodies.tolist()) == ([0, 1e-12, 1e-8], [0, 2e-12])
