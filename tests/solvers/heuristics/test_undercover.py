import pytest

from solvers.blocks.covers.conflicts import Conflicts, Fixing
from solvers.blocks.covers.fixing import FixAndPropagate
from solvers.blocks.covers.reference_point import REFERENCES, reference_point
from solvers.blocks.covers.weights import WEIGHTS
from solvers.formats.nl import read_problem
from solvers.heuristics import undercover
from solvers.model.builder import ProblemBuilder
from solvers.search.events import HeuristicEnded, Incumbent
from tests.shared_files import SHARED, needs_shared
from tests.solvers.paper_models import ALL_OPEN, example_2_2, plants, trim_loss
from tests.solvers.solving import finish, run, search_of

ONE_CALL = {"undercover__fallback": False}


def test_the_papers_example_gives_its_sub_mip_optimum_and_then_a_polished_point():
    unpolished = run(example_2_2(), "undercover", **ONE_CALL, undercover__reference="nlp", undercover__polish=False)
    assert unpolished.values == pytest.approx([0, 3, 0.5], abs=1e-4)
    polished = run(example_2_2(), "undercover", **ONE_CALL, undercover__reference="nlp")
    assert [event.objective for event in polished.of(Incumbent)][-2:] == pytest.approx([-3.5, -4], abs=1e-4)
    assert polished.values == pytest.approx([0, 3, 1], abs=1e-4)


@pytest.mark.parametrize(
    "setting",
    [
        *({"undercover__reference": kind} for kind in REFERENCES),
        *({"undercover__weights": kind} for kind in WEIGHTS),
        {"undercover__recover": True},
        {"undercover__shrink": 0.1},
    ],
    ids=str,
)
def test_every_variant_solves_the_example(setting):
    assert run(example_2_2(), "undercover", **setting).end.objective == pytest.approx(-4, abs=1e-4)


def test_the_incumbent_as_reference_keeps_the_cover_at_its_values():
    start = ALL_OPEN.copy()
    start[8:] = [5, 5, 0, 0, 0, 0, 0, 0]
    result = run(plants(), "undercover", start=start, **ONE_CALL, undercover__reference="incumbent")
    assert result.end.objective == pytest.approx(9 + 3 + 50)


def test_shrinking_lets_the_sub_mip_close_a_plant_that_fixing_keeps_open():
    def objective(shrink):
        settings = {"undercover__reference": "incumbent", "undercover__shrink": shrink}
        return run(plants(), "undercover", start=ALL_OPEN, **ONE_CALL, **settings).end.objective

    assert objective(0) == pytest.approx(56.5)
    assert objective(0.25) < 50


def test_a_later_call_avoids_the_assignment_that_an_earlier_one_exhausted():
    builder = ProblemBuilder()
    a, b = (builder.add_variable(0, 1, integer=True) for _ in range(2))
    search, budget = search_of(builder.build(builder.power(a + b - 0.2, 4) + builder.power(a - b - 0.6, 4)))
    assert search.submit(search.problem.upper).improved
    params = undercover.Params(reference="incumbent", fallback=False)
    finish(undercover.run(search, budget, params))
    assert len(search.conflicts) == 1
    first = search.objective
    finish(undercover.run(search, budget, params))
    assert search.objective < first


def test_a_continuous_cover_proves_no_conflict():
    search, budget = search_of(example_2_2())
    finish(undercover.run(search, budget, undercover.Params(reference="nlp")))
    assert search.incumbent
    assert not search.conflicts


@pytest.mark.parametrize("remedy", [{"covers": 3}, {"reorder": 3}], ids=str)
def test_another_cover_or_order_gets_past_a_dead_end(remedy):
    def solves(**settings):
        search, budget = search_of(trim_loss())
        first = FixAndPropagate(search, reference_point(search, "lp", budget))
        finish(first.fix_all([0], budget))
        for value in range(7):
            search.shared(Conflicts).forbid([*first.fixings, Fixing(1, value, value)])
        finish(undercover.run(search, budget, undercover.Params(**{"fallback": False, **settings})))
        return search.incumbent is not None

    assert not solves()
    assert solves(**remedy)


@needs_shared
def test_another_reference_point_follows_one_that_gave_nothing():
    problem = read_problem(SHARED / "minlplib" / "nous1.nl")
    assert run(problem, "undercover", undercover__fallback=False).end.status == "no_solution"
    assert run(problem, "undercover").end.status == "feasible"


def test_a_single_call_takes_no_other_reference_point():
    result = run(plants(), "undercover", **ONE_CALL, undercover__reference="incumbent")
    assert (result.of(HeuristicEnded)[0].outcome, result.end.status) == ("did_not_apply", "no_solution")


@needs_shared
@pytest.mark.parametrize(("name", "papers"), [("ex1263", 30.1), ("ex1265", 15.1), ("ex1266", 16.3)])
def test_trim_loss_models_end_no_worse_than_in_the_paper(name, papers, monkeypatch):
    monkeypatch.setattr("solvers.blocks.covers.reference_point._PATIENCE", 60.0)
    problem = read_problem(SHARED / "minlplib" / f"{name}.nl")
    assert run(problem, "undercover", time_limit=200, undercover__milp_seconds=60).end.objective <= papers + 1e-6
