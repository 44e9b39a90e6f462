from dataclasses import replace

import numpy as np
import pytest

from solvers.blocks.local_search.disjunctive.form import disjunctive_form
from solvers.blocks.local_search.disjunctive.solver import DisjunctiveSolver
from solvers.blocks.subproblems.convexification import Convexification
from solvers.blocks.subproblems.region import everywhere
from solvers.engines.highs import MilpLimits, solve_milp
from tests.solvers.paper_models import floor_plan, job_shop
from tests.solvers.solving import search_of


def milp_of(problem):
    search, _ = search_of(problem)
    return search.shared(Convexification).program(everywhere(search))


def solved(program):
    solver = DisjunctiveSolver(disjunctive_form(program), np.random.default_rng(0))
    choice, finished = solver.solve_whole(np.inf, 1_000_000)
    assert finished
    return solver, choice


@pytest.mark.parametrize("problem", [floor_plan(), *map(job_shop, range(6))])
def test_the_whole_tree_finds_the_optimum_of_the_milp(problem):
    program = milp_of(problem)
    solver, choice = solved(program)
    best, z = solve_milp(program, MilpLimits(seconds=60, gap=0)).objective, solver.point(choice)
    fixed = replace(
        program, lower=np.where(program.integer, z, program.lower), upper=np.where(program.integer, z, program.upper)
    )
    assert choice.objective == pytest.approx(best, rel=2e-4)
    assert solve_milp(fixed, MilpLimits(seconds=60)).objective == pytest.approx(best, rel=2e-4)


def test_only_the_assignments_that_the_rows_allow_are_disjuncts():
    form = disjunctive_form(milp_of(floor_plan()))
    assert [each.assignments.sum(axis=1).tolist() for each in form.disjunctions] == [[1, 1, 1, 1]] * 6


def test_a_neighbourhood_keeps_what_is_not_free_and_gives_up_something_that_is():
    solver, centre = solved(milp_of(job_shop()))
    moves = 0
    for _ in range(20):
        free = solver.stars(0.4)
        choice, _ = solver.solve_near(centre, free, np.inf, 10_000)
        if choice:
            moves += 1
            assert (choice.disjuncts == centre.disjuncts)[~free].all()
            assert (choice.disjuncts != centre.disjuncts).any()
    assert moves


def test_integers_with_a_cost_are_no_switches():
    program = milp_of(job_shop())
    assert disjunctive_form(replace(program, cost=program.cost + program.integer)) is None


def test_a_search_that_runs_out_of_nodes_says_so():
    solver = DisjunctiveSolver(disjunctive_form(milp_of(job_shop())), np.random.default_rng(0))
    assert solver.solve_whole(np.inf, 2) == (None, False)
