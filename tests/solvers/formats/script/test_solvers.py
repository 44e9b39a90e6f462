"""What a script gets from each way of calling a solver. The scripts make their own assertions."""

from dataclasses import replace

import pytest

from solvers.formats.pyomo.solver_options import gap_in, relaxes_integers, time_limit_in
from solvers.formats.reply import Reply

pytestmark = pytest.mark.slow

MIX = """
    import math, os, shutil
    import pyomo.environ as pyo

    def mix(domain=pyo.NonNegativeReals):
        m = pyo.ConcreteModel()
        m.x, m.y, m.z = pyo.Var(domain=domain), pyo.Var(domain=domain), pyo.Var(bounds=(0, 5))
        m.profit = pyo.Objective(expr=4 * m.x + 3 * m.y - 2 * m.z, sense=pyo.maximize)
        m.a, m.b = pyo.Constraint(expr=m.x + m.y <= 8), pyo.Constraint(expr=2 * m.x + m.y <= 10.5)
        m.loose = pyo.Constraint(expr=m.x <= 4)
        return m

    def near(a, b):
        return math.isclose(pyo.value(a), b, abs_tol=1e-5)
"""


def finished(seen):
    assert (seen.run.error, seen.run.end) == (None, "finished")
    return seen


def test_every_way_of_calling_a_solver_loads_values_and_gives_its_own_kind_of_results(run):
    script = """
    from pyomo.common import Executable
    from pyomo.contrib import appsi
    from pyomo.contrib.mindtpy.MindtPy import MindtPySolver
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import SolutionStatus
    from pyomo.contrib.solver.solvers.ipopt import Ipopt
    from pyomo.opt import check_available_solvers
    import incumbent

    assert shutil.which("ipopt") and Executable("cbc").available() and not shutil.which("no-solver")
    assert os.path.isfile("C:/solvers/bonmin.exe") and not os.path.exists("results.csv")
    assert check_available_solvers("glpk", "gurobi") == ["glpk", "gurobi"]
    with pyo.SolverFactory("baron", executable="C:/baron.exe") as baron:
        assert baron.available(exception_flag=False) and baron.version() > (1, 0) and baron.license_is_valid()
        baron.options["MaxTime"], baron.options.threads = 7, 2
        m = mix()
        m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
        results = baron.solve(m, tee=True, logfile="baron.log")
    assert "optimal, objective 26.5" in open("baron.log").read()
    pyo.assert_optimal_termination(results)
    assert results.solver.termination_condition == "optimal" and str(results.Solver.status) == "ok"
    assert near(m.x, 2.5) and near(results.problem.lower_bound, 26.5) and results.problem.upper_bound < 26.51
    assert near(m.dual[m.a], 2) and near(m.dual[m.b], 1) and near(m.dual[m.loose], 0)
    assert near(m.rc[m.z], -2) and near(m.slack[m.loose], 1.5)
    m.solutions.store_to(results)
    results.write()

    m = mix()
    m.iis = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    gams = pyo.SolverFactory("gams")
    results = gams.solve(m, solver="conopt", load_solutions=False, add_options=["option reslim=8;"])
    assert m.x.value is None
    m.solutions.load_from(results)
    assert near(m.x, 2.5)

    neos = pyo.SolverManagerFactory("neos")
    assert neos.solve(m := mix(), opt="cplex").solver.status == "ok" and near(m.y, 5.5)
    handles = [neos.queue(m := mix(), solver=baron), neos.queue(mix(), opt="cbc")]
    neos.wait_all(handles)
    assert pyo.check_optimal_termination(neos.get_results(handles[0])) and near(m.y, 5.5)

    MindtPySolver().solve(m := mix(pyo.NonNegativeIntegers), mip_solver="glpk", nlp_solver="ipopt", time_limit=9)
    assert (m.x.value, m.y.value) == (2, 6)
    pyo.SolverFactory("gurobi").solve(m, options={"relax_integrality": True})
    assert near(m.x, 2.5) and m.x.is_integer() and m.x.bounds == (0, None)

    highs = appsi.solvers.Highs()
    highs.config.load_solution, highs.config.time_limit, highs.highs_options["threads"] = False, 6, 1
    results = highs.solve(m := mix())
    assert results.termination_condition == appsi.base.TerminationCondition.optimal and m.x.value is None
    results.solution_loader.load_vars()
    assert near(m.x, 2.5) and near(highs.get_duals()[m.a], 2) and near(results.best_feasible_objective, 26.5)
    highs.set_objective(m.profit), highs.remove_constraints([m.b]), m.profit.deactivate()
    m.most = pyo.Objective(expr=m.y + 9 * m.x, sense=pyo.maximize)
    assert near(highs.solve(m).best_feasible_objective, 38.5)
    highs.update_config.check_for_new_or_removed_constraints = False
    highs.remove_constraints([m.b])
    assert near(highs.solve(m).best_feasible_objective, 40)

    for solver in (Ipopt(), SolverFactory("highs")):
        results = solver.solve(m := mix())
        assert results.solution_status == SolutionStatus.optimal and near(results.incumbent_objective, 26.5)
        assert near(m.x, 2.5) and near(results.solution_loader.get_reduced_costs()[m.z], -2)

    persistent = pyo.SolverFactory("gurobi_persistent")
    persistent.set_instance(m := mix())
    persistent.remove_constraint(m.a)
    persistent.solve()
    assert near(m.y, 10.5) and m.a.active
    persistent.add_constraint(m.a)
    m.w = pyo.Var(bounds=(0, 1))
    persistent.add_column(m, m.w, 10, [m.a], [1])
    persistent.solve(save_results=False)
    persistent.load_duals()
    assert near(m.profit, 34.5) and near(m.dual[m.a], 2)
    m.cuts = pyo.ConstraintList()
    persistent.add_constraint(m.cuts.add(m.x <= 1))
    persistent.remove_constraint(m.cuts[1])
    del m.cuts[1]
    persistent.solve(options={"MIPGap": 0.5})
    assert near(m.profit, 34.5)

    result = incumbent.solve(m := mix(), time_limit=5)
    assert result.status == "optimal" and near(result.variables["x"], 2.5) and near(m.x, 2.5)
    """
    ran = finished(run({"ways.py": MIX + script})).run
    assert ran.warnings == ("The suffix iis gets no values from Incumbent.",)
    calls = ran.calls
    assert [round(call.time_limit) for call in calls if call.time_limit < 60] == [7, 8, 7, 9, 6, 6, 6, 5]
    assert [call.solver for call in calls if call.is_local] == ["gams:conopt", "ipopt"]
    assert {call.gap for call in calls} == {None}, "the script tests for optimal, which a gap does not give"


def test_models_of_every_shape_get_their_values_and_keep_those_that_were_not_solved_for(run):
    script = """
    import pyomo.kernel as pmo
    from pyomo.contrib.piecewise import PiecewiseLinearFunction
    from pyomo.gdp import Disjunction

    solver = pyo.SolverFactory("gdpopt")
    m = pyo.ConcreteModel()
    m.x, m.earlier, m.lit = pyo.Var(bounds=(0, 9)), pyo.Var(initialize=3), pyo.BooleanVar()
    m.tariff = PiecewiseLinearFunction(points=[0, 1, 2], function=lambda x: x**2)
    m.mode = Disjunction(expr=[[m.tariff(m.x) >= 2.5], [m.x >= 7]])
    m.lamp = pyo.LogicalConstraint(expr=m.lit.equivalent_to(m.mode.disjuncts[1].indicator_var))
    m.goal = pyo.Objective(expr=m.x)
    parts = list(m.component_objects(active=True))
    solver.solve(m)
    assert near(m.x, 1.5) and m.lit.value is False and m.earlier.value == 3
    m.goal.sense = pyo.maximize
    solver.solve(m)
    assert near(m.x, 9) and m.lit.value is True and m.mode.disjuncts[1].indicator_var.value is True
    assert [each.name for each in m.component_objects(active=True)] == [each.name for each in parts]

    m.stage = pyo.Block()
    m.stage.goal = pyo.Objective(expr=(m.earlier - 4) ** 2)
    solver.solve(m.stage)
    assert near(m.earlier, 4) and near(m.x, 9)

    other = pyo.ConcreteModel()
    other.x = pyo.Var(bounds=(1, 2))
    m.stage.goal.expr += other.x
    solver.solve(m.stage, options={"limits/gap": 0.25})
    assert near(other.x, 1) and near(m.x, 9)

    k = pmo.block()
    k.x, k.dual = pmo.variable(), pmo.suffix(direction=pmo.suffix.IMPORT)
    k.floor, k.goal = pmo.constraint(k.x >= 2), pmo.objective(3 * k.x)
    results = solver.solve(k, load_solutions=False)
    k.load_solution(results.solution(0))
    assert near(k.x, 2) and near(k.dual[k.floor], 3)
    k.floor.lb, k.x.domain_type = 3.5, pmo.IntegerSet
    solver.solve(k, relax_integrality=True)
    assert near(k.x, 3.5) and near(k.dual[k.floor], 3) and k.x.is_integer()
    """
    calls = finished(run({"shapes.py": MIX + script})).run.calls
    assert [call.gap for call in calls] == [None, None, None, 0.25, None, None]


def test_a_script_is_told_optimal_only_with_a_proof_unless_the_user_asks_for_it(run):
    script = """
    for _ in range(4):
        results = pyo.SolverFactory("baron").solve(m := mix())
        ended = results.solver.termination_condition
        print(ended, results.solver.status, pyo.check_optimal_termination(results), m.x.value is None)
        assert ended != pyo.TerminationCondition.optimal and (m.x.value is None or results.problem.upper_bound == 30)
    """
    nothing = {"objective": None, "variables": {}}
    outcomes = [
        {"status": "feasible", "polished": True, "bound": 30},
        {"status": "feasible", "polished": False, "bound": 30},
        {"status": "no_solution"} | nothing,
        {"status": "infeasible"} | nothing,
    ]

    def amend(call, result):
        return replace(result, **outcomes[call.number - 1])

    seen = finished(run({"told.py": MIX + script}, amend=amend))
    assert [line for line in seen.printed.splitlines() if line.endswith(("True", "False"))] == [
        "locallyOptimal ok True False",
        "feasible ok False False",
        "noSolution warning False True",
        "infeasible warning False True",
    ]
    assert "--say-optimal" in seen.run.warnings[0]
    flattering = [Reply.of(result, say_optimal=True).termination for result in seen.results]
    assert flattering == ["optimal", "optimal", "noSolution", "infeasible"]


@pytest.mark.parametrize(
    ("options", "limit", "gap"),
    [
        ({"TimeLimit": 10, "MIPGap": 0.1, "MIPGapAbs": 0.01}, 10, 0.1),
        ({"limits/time": "12.5", "mip tolerances mipgap": "1e-2"}, 12.5, 0.01),
        ({"options": {"max_cpu_time": 30}, "timelimit": 20}, 20, None),
        ({"TimeLimit": 5, "mip_rel_gap": 0.5, "options": {"TimeLimit": 50, "mip_rel_gap": 0}}, 50, None),
        ({"options_string": "sec=15 ratio=0.1"}, 15, 0.1),
        ({"add_options": ["option optcr=0.05, optca=0.01;", "GAMS_MODEL.reslim = 40;"]}, 40, 0.05),
        ({"MaxTime": -1, "time_limit": None, "tmlim": "soon", "rel_gap": None}, None, None),
        ({"mip_solver_args": {"timelimit": 1, "mipgap": 0.2}}, None, None),
    ],
)
def test_the_time_limit_and_the_gap_are_found_under_any_solvers_name_for_them(options, limit, gap):
    assert (time_limit_in(options), gap_in(options)) == (limit, gap)


def test_only_an_option_that_is_on_relaxes_the_integers():
    options = ({"mtype": "RMINLP"}, {"nomip": ""}, {"relax_integrality": False}, {"mtype": "minlp"})
    assert list(map(relaxes_integers, options)) == [True, True, False, False]
