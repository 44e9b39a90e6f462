import io
import itertools
import math
import random
import re

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

from solvers.formats.intake import ChoiceNeeded, prepare_model
from solvers.formats.nl import read_problem
from solvers.formats.pyomo import load_values
from solvers.model.check import check
from solvers.model.errors import InputError


@pytest.fixture
def convert(tmp_path):
    return lambda model, **choice: read_problem(prepare_model(model, tmp_path, **choice).path)


def verdict_at(problem, values):
    return check(problem, np.array([float(values[name]) for name in problem.variable_names]))


def feasible(problem, values):
    return verdict_at(problem, values).feasible


FUNCTIONS = [pyo.sin, pyo.cos, pyo.atan, pyo.tanh, pyo.floor, pyo.ceil, abs, lambda a: pyo.exp(pyo.sin(a))]
FUNCTIONS += [lambda a, f=f: f(1 + a * a) for f in (pyo.log, pyo.log10, pyo.sqrt)]
COMBINATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - 2.5 * b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: (1 + a**2) ** pyo.sin(b),
    lambda a, b: pyo.Expr_if(a <= b + 0.123, a * b, b),
]


def random_model(rng):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), domain=lambda *_: rng.choice([pyo.Reals, pyo.Integers, pyo.Binary]), bounds=(-4, 9))
    m.p = pyo.Param(initialize=rng.uniform(-2, 2), mutable=True)
    leaves = [*m.x.values(), m.p * m.x[0]]

    def expression(depth):
        if depth == 0:
            return rng.choice(leaves) + rng.uniform(-1, 1)
        if rng.random() < 0.3:
            return rng.choice(FUNCTIONS)(expression(depth - 1))
        return rng.choice(COMBINATIONS)(expression(depth - 1), expression(rng.randrange(depth)))

    m.shared = pyo.Expression(range(2), rule=lambda *_: expression(2))
    leaves += m.shared.values()
    m.c = pyo.Constraint(range(4), rule=lambda *_: expression(rng.randrange(4)) <= rng.uniform(-2, 2))
    m.goal = pyo.Objective(expr=expression(3) + 7, sense=rng.choice([pyo.minimize, pyo.maximize]))
    m.x[rng.randrange(6)].fix(1)
    return m


def test_random_models_have_the_values_that_pyomo_gives_them(convert):
    rng = random.Random(1)
    for _ in range(120):
        m = random_model(rng)
        problem = convert(m)
        assert dict(zip(problem.variable_names, problem.integer, strict=True)) == {
            x.name: x.is_integer() for x in m.x.values()
        }
        load_values(m, {x.name: rng.uniform(*x.bounds) for x in m.x.values()})
        verdict = verdict_at(problem, {x.name: x.value for x in m.x.values()})
        assert problem.in_user_sense(verdict.objective) == pytest.approx(pyo.value(m.goal))
        slacks = dict(zip(problem.row_names, problem.rows.upper - verdict.bodies, strict=True))
        assert slacks == pytest.approx({c.name: c.uslack() for c in m.c.values()})


def test_fixed_and_unused_variables_follow_the_others(convert):
    m = pyo.ConcreteModel()
    m.unused = pyo.Var(bounds=(1, 2), initialize=1.5)
    m.b = pyo.Block()
    m.b.given = pyo.Var(domain=pyo.Integers)
    m.b.given.fix(4)
    m.x = pyo.Var(["é 1"], initialize=3)
    m.goal = pyo.Objective(expr=m.x["é 1"] * m.b.given)
    problem = convert(m)
    assert problem.variable_names == ("x[é 1]", "unused", "b.given")
    assert (problem.lower[1:].tolist(), problem.upper[1:].tolist()) == ([1, 4], [2, 4])
    assert problem.start.tolist() == [3, 1.5, 4]


def test_a_false_constant_constraint_is_kept_under_its_name(convert):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.enough = pyo.Constraint(expr=m.x >= 5)
    m.x.fix(2)
    problem = convert(m)
    assert problem.row_names == ("enough",)
    assert not feasible(problem, {"x": 2})


def test_ordered_sets_may_overlap_and_hold_fixed_variables(convert):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3))
    m.left = pyo.SOSConstraint(var=m.x, index=[0, 1], sos=1)
    m.right = pyo.SOSConstraint(var=m.x, index=[1, 2], sos=1)
    m.x[0].fix(2)
    problem = convert(m)
    points = [(2, 0, 1), (2, 1, 0), (0, 1, 0)]
    assert [feasible(problem, {f"x[{j}]": v for j, v in enumerate(x)}) for x in points] == [True, False, False]


def test_ordered_sets_may_be_given_as_suffixes(convert):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3))
    m.sosno, m.ref = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for j, weight in enumerate((2, 3, 1)):
        m.sosno[m.x[j]], m.ref[m.x[j]] = -1, weight
    problem = convert(m)
    [members] = problem.ordered_sets
    assert (members.kind, [problem.variable_names[j] for j in members.variables]) == (2, ["x[2]", "x[0]", "x[1]"])


def nested_disjunction():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.low, m.high = Disjunct(), Disjunct()
    m.low.limit = pyo.Constraint(expr=m.x <= -1)
    m.high.limit = pyo.Constraint(expr=pyo.log(m.x) >= 0)
    m.high.which = Disjunction(expr=[[m.x == 2], [m.x >= 5]])
    m.side = Disjunction(expr=[m.low, m.high])
    return m


def test_a_disjunct_binds_only_when_it_is_chosen_and_needs_no_bounds(convert):
    problem = convert(nested_disjunction())
    switches = [name for name in problem.variable_names if name != "x"]
    choices = [dict(zip(switches, values, strict=True)) for values in itertools.product((0, 1), repeat=4)]
    ways = {x: sum(feasible(problem, choice | {"x": x}) for choice in choices) for x in (-3, 0, 2, 3, 6)}
    assert ways == {-3: 1, 0: 0, 2: 1, 3: 0, 6: 1}


def test_converting_leaves_the_model_as_it_was(convert):
    m = nested_disjunction()
    m.flag = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.flag.implies(m.low.indicator_var))
    before, after = io.StringIO(), io.StringIO()
    m.pprint(before)
    convert(m)
    m.pprint(after)
    assert before.getvalue() == after.getvalue()
    assert m.flag.get_associated_binary() is None


@pytest.mark.parametrize(
    "proposition",
    [
        lambda a, b, c: a,
        lambda a, b, c: ~a | (b & c),
        lambda a, b, c: a.implies(b.xor(c)),
        lambda a, b, c: a.equivalent_to(~(b | c)),
        lambda a, b, c: pyo.exactly(2, a, b, c),
        lambda a, b, c: pyo.atmost(1, a, b & c) & pyo.atleast(1, a, c),
        lambda a, b, c: pyo.lor(a, pyo.count_if(b, c) == 1),
    ],
)
def test_a_logical_constraint_has_pyomos_truth_table(convert, proposition):
    m = pyo.ConcreteModel()
    m.y = pyo.BooleanVar(range(3))
    m.rule = pyo.LogicalConstraint(expr=proposition(*m.y.values()))
    problem = convert(m)
    for values in itertools.product((0, 1), repeat=3):
        named = {f"y[{j}]": value for j, value in enumerate(values)}
        load_values(m, named)
        assert feasible(problem, named) == bool(pyo.value(m.rule.expr))


@pytest.mark.parametrize("truth", [False, True])
def test_a_logical_constraint_may_be_constant(convert, truth):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.BooleanVar()
    m.y.fix(truth)
    m.rule = pyo.LogicalConstraint(expr=m.y & True)
    m.goal = pyo.Objective(expr=m.x + pyo.Expr_if(m.y, 5, 1) + pyo.Expr_if(m.y | False, 50, 10))
    verdict = verdict_at(convert(m), {"x": 0, "y": truth})
    assert (verdict.feasible, verdict.objective) == (truth, 55 if truth else 11)


def linked_pair():
    m = pyo.ConcreteModel()
    m.build, m.built = pyo.Var([1, 2], domain=pyo.Binary), pyo.BooleanVar([1, 2])
    for k in (1, 2):
        m.built[k].associate_binary_var(m.build[k])
    m.cost = pyo.Objective(expr=m.build[1] + m.build[2])
    return m


def solutions(problem, *names):
    """The values of these binaries in each solution of a problem that has only binaries."""
    points = [dict(zip(problem.variable_names, x, strict=True)) for x in itertools.product((0, 1), repeat=problem.n)]
    return {tuple(point[name] for name in names) for point in points if feasible(problem, point)}


@pytest.mark.parametrize("binary", [None, 0, 1])
@pytest.mark.parametrize("truth", [False, True])
@pytest.mark.parametrize(
    "proposition",
    [
        None,
        lambda a, b: a,
        lambda a, b: ~a,
        lambda a, b: a.implies(b),
        lambda a, b: a.xor(b),
        lambda a, b: pyo.lor(b, pyo.count_if(a) == 1),
    ],
)
def test_a_fixed_boolean_fixes_its_binary(convert, proposition, truth, binary):
    m = linked_pair()
    m.built[1].fix(truth)
    if binary is not None:
        m.build[1].fix(binary)
    if proposition:
        m.rule = pyo.LogicalConstraint(expr=proposition(m.built[1], m.built[2]))
    before, after = io.StringIO(), io.StringIO()
    m.pprint(before)
    found = solutions(convert(m), "build[1]", "build[2]")
    m.pprint(after)
    assert before.getvalue() == after.getvalue()

    def allowed(second):
        m.built[2].set_value(bool(second))
        return binary in (None, truth) and (not proposition or pyo.value(m.rule.expr))

    assert found == {(truth, second) for second in (0, 1) if allowed(second)}


@pytest.mark.parametrize("truth", [False, True])
def test_a_fixed_boolean_is_reported_at_its_value_though_nothing_else_uses_it(convert, truth):
    m = linked_pair()
    m.cost.expr = m.build[2]
    m.plain = pyo.BooleanVar()
    m.plain.fix(truth)
    m.built[1].fix(truth)
    assert solutions(convert(m), "build[1]", "plain") == {(truth, truth)}


@pytest.mark.parametrize("truth", [False, True])
def test_a_fixed_boolean_is_a_constant_in_algebra_and_outside_the_block_that_is_solved(convert, truth):
    m = linked_pair()
    m.built[1].fix(truth)
    m.part = pyo.Block()
    m.part.rule = pyo.LogicalConstraint(expr=m.built[1].equivalent_to(m.built[2]))
    m.part.goal = pyo.Objective(expr=pyo.Expr_if(m.built[1], 5, 1) + pyo.count_if(m.built[1], m.built[2]))
    problem = convert(m.part)
    assert solutions(problem, "build[2]") == {(truth,)}
    assert verdict_at(problem, {"build[2]": truth}).objective == (7 if truth else 1)


@pytest.mark.parametrize("truth", [False, True])
@pytest.mark.parametrize("way", ["fix", "fix the binary", "set the flag", "associate"])
def test_a_fixed_indicator_decides_its_disjunct(convert, way, truth):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Binary)
    m.side = Disjunction(expr=[[m.x == 1], [m.x == 0]])
    first = m.side.disjuncts[0]
    if way == "fix":
        first.indicator_var.fix(truth)
    elif way == "fix the binary":
        first.binary_indicator_var.fix(int(truth))
    elif way == "set the flag":
        first.indicator_var.value, first.indicator_var.fixed = truth, True
    else:
        m.chosen = pyo.BooleanVar()
        m.chosen.associate_binary_var(first.binary_indicator_var)
        m.chosen.fix(truth)
    assert solutions(convert(m), "x", first.binary_indicator_var.name) == {(truth, truth)}


@pytest.mark.parametrize("name", ["built[1]", "plain"])
def test_a_boolean_that_is_fixed_without_a_value_is_refused(convert, name):
    m = linked_pair()
    m.plain = pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=m.plain | m.built[2])
    m.find_component(name).fix()
    with pytest.raises(InputError, match=re.escape(f"{name} is fixed but has no value")):
        convert(m)


def test_loading_keeps_each_boolean_and_its_binary_in_step():
    m = linked_pair()
    m.built[1].fix(True)
    load_values(m, {"build[1]": 0, "build[2]": 1})
    assert [(m.built[k].value, m.build[k].value) for k in (1, 2)] == [(True, 1), (True, 1)]


def test_a_boolean_variable_may_be_a_condition_in_the_objective(convert):
    m = pyo.ConcreteModel()
    m.y = pyo.BooleanVar(range(2))
    m.goal = pyo.Objective(expr=pyo.Expr_if(m.y[0], 5, 1) + pyo.count_if(m.y[0], m.y[1]))
    assert verdict_at(convert(m), {"y[0]": 1, "y[1]": 1}).objective == 7


@pytest.mark.parametrize(
    ("sides", "holds"),
    [
        (lambda m: (m.x >= 1, m.y <= 0), lambda x, y: x >= 1 and y <= 0 and (x == 1 or y == 0)),
        (lambda m: (pyo.inequality(0, m.x, 2), m.y), lambda x, y: (x, y) in {(0, 1), (0, 0), (1, 0), (2, 0), (2, -1)}),
        (lambda m: (m.x + m.y == 1, m.y), lambda x, y: x + y == 1),
    ],
)
def test_complementarity_keeps_its_meaning(convert, sides, holds):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.pair = Complementarity(expr=complements(*sides(m)))
    problem = convert(m)
    for x, y in itertools.product((-1, 0, 1, 2, 3), (-1, 0, 1)):
        assert feasible(problem, {"x": x, "y": y}) == holds(x, y)


def test_complementarity_survives_the_scripts_own_transformation(convert):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    problem = convert(m)
    points = [(0, 2), (2, 0), (1, 1), (-1, 0)]
    assert [feasible(problem, {"x": x, "y": y, "pair.bv": x}) for x, y in points] == [True, True, False, False]


def test_units_are_converted_where_the_model_says_so(convert):
    m = pyo.ConcreteModel()
    m.length = pyo.Var(units=pyo.units.km, bounds=(0, 500 * pyo.units.m))
    m.goal = pyo.Objective(expr=pyo.units.convert(m.length, to_units=pyo.units.m))
    problem = convert(m)
    assert (problem.upper[0], verdict_at(problem, {"length": 0.25}).objective) == (0.5, 250)


def test_a_kernel_model_is_taken_too(convert):
    m = pmo.block()
    m.x, m.spare = pmo.variable(lb=1, domain_type=pmo.IntegerSet), pmo.variable()
    m.cap = pmo.constraint(m.x**2 <= 9)
    m.only_one = pmo.sos1([m.x, m.spare])
    m.goal = pmo.objective(m.x, sense=pmo.maximize)
    problem = convert(m)
    assert (problem.sense, problem.row_names, len(problem.ordered_sets)) == ("max", ("cap",), 1)
    load_values(m, {"x": 3, "spare": 0})
    assert m.x.value == 3


def test_one_of_several_objectives_has_to_be_chosen(convert):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.cost, m.gain = pyo.Objective(expr=m.x), pyo.Objective(expr=m.x**2, sense=pyo.maximize)
    with pytest.raises(ChoiceNeeded) as question:
        convert(m)
    assert (question.value.kind, question.value.choices) == ("objective", ("cost", "gain"))
    assert convert(m, objective="gain").sense == "max"


def add_derivative(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.rate = DerivativeVar(m.level)


def add_blank(m, use):
    m.blank = pyo.Param(initialize=math.nan, mutable=True)
    m.water = pyo.Constraint(expr=use(m.x, m.blank))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (add_derivative, "'rate' is not supported; discretise"),
        (lambda m: add_blank(m, lambda x, blank: blank * x <= 1), "water.*NaN"),
        (lambda m: add_blank(m, lambda x, blank: x <= blank), "(?i)water.*nan"),
        (lambda m: add_blank(m, lambda x, blank: x + blank <= 1), "(?i)water.*nan"),
        (lambda m: add_blank(m, lambda x, blank: pyo.sin(x * blank) <= 1), "water.*NaN"),
        (lambda m: m.x.setub(math.nan), "(?i)x.*nan"),
        (lambda m: m.x.fix(), "x is fixed but has no value"),
        (lambda m: m.x.fix(0.5, skip_validation=True), "x is an integer, but is fixed at 0.5"),
        (lambda m: setattr(m.x, "domain", pyo.Set(initialize=[1, 4, 9])), "'x' has a domain that is not"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(convert, spoil, message):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers)
    m.goal = pyo.Objective(expr=m.x)
    spoil(m)
    with pytest.raises(InputError, match=message):
        convert(m)


def test_loading_sets_the_indicators_of_disjuncts():
    m = nested_disjunction()
    load_values(m, {"x": -3, "low.binary_indicator_var": 1, "high.binary_indicator_var": 0})
    assert (m.x.value, m.low.indicator_var.value, m.high.indicator_var.value) == (-3, True, False)


def test_nothing_is_loaded_from_the_solution_of_another_model():
    m = nested_disjunction()
    with pytest.raises(InputError, match="no variable named 'z'"):
        load_values(m, {"x": 1, "z": 2})
    assert m.x.value is None
