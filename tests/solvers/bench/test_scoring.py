from pathlib import Path

import pytest

from solvers.bench.instances import Instance
from solvers.bench.records import Record, Trial, Variant
from solvers.bench.scoring import Run, by_variant, summarise
from solvers.pipeline.options import Options


def run(steps=(), *, name="m", variant="v", seed=0, sense="min", best=10.0, dual=None, stop_at="limit", **record):
    instance = Instance(name, Path(f"{name}.nl"), sense, best, dual)
    history = [(seconds, objective, "h") for seconds, objective in steps]
    trial = Trial(instance, Variant(variant, Options(time_limit=20), stop_at), seed)
    return Run(trial, Record(history=history, **{"status": "feasible"} | record))


@pytest.mark.parametrize(
    ("steps", "sense", "seconds"),
    [
        ([(1, 20), (2, 15), (3, 14), (4, 10)], "min", 3),
        ([(1, 0), (2, 5), (3, 7)], "max", 3),
        ([(1, 20), (2, 15)], "min", 20),
        ([(1, 10)], "min", None),
        ([], "min", None),
    ],
)
def test_time_to_close_60_percent_of_the_first_solutions_gap(steps, sense, seconds):
    assert run(steps, sense=sense).closing_seconds == seconds


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (run(bound=10.1), "passes the best known value"),
        (run(bound=9.9, sense="max"), "passes the best known value"),
        (run([(1, 8)], bound=9), "the run's own solution"),
        (run([(1, 11)], status="optimal"), "is called optimal"),
        (run(status="infeasible"), "called infeasible"),
        (run(status="unbounded", dual=0.0), "called unbounded"),
        (run([(1, 8)], dual=9.0), "passes the known bound"),
    ],
)
def test_claims_that_contradict_the_known_values_are_flagged(claim, words):
    [contradiction] = claim.contradictions()
    assert words in contradiction


def test_a_proof_within_tolerance_and_a_new_record_are_not_flagged():
    assert not [*run([(1, 10.0005)], status="optimal", bound=10.0, dual=10.0).contradictions()]
    assert not [*run([(1, 9.5)], bound=9, dual=9.0).contradictions()]


def test_counts_are_means_over_the_seeds():
    runs = [
        run([(1, 20), (2, 10)], status="optimal"),
        run([(3, 20)], seed=1),
        run([(5, 10)], name="other"),
        run([], name="other", seed=1, status="no_solution"),
    ]
    summary = summarise(runs, runs)
    assert (summary.instances, summary.solutions, summary.within_1_percent, summary.proved) == (2, 1.5, 1, 0.5)
    assert (summary.first_seconds, summary.improved_share, summary.closing_seconds) == (3, 0.5, 11)
    assert summary.primal_integral == pytest.approx((1.5 + 11.5 + 5 + 20) / 80)


def test_the_gain_in_closing_time_is_relative_to_the_slower_variant():
    assert summarise([run([(1, 20), (3, 10)])], [run([(1, 20), (4, 10)])]).closing_gain == -0.25


def test_scores_that_an_early_stop_distorts_are_left_out():
    first, best = ([run([(1, 20)], stop_at=stop_at)] for stop_at in ("first", "best"))
    assert (summarise(first, first).primal_integral, summarise(first, first).solutions) == (None, 1)
    assert (summarise(best, best).proved, summarise(best, best).primal_integral) == (None, pytest.approx(0.525))


def test_variants_are_compared_only_where_all_have_finished():
    both = [run(variant="a"), run(variant="b")]
    assert by_variant([*both, run(variant="a", name="other")], ["a", "b"]) == {"a": [both[0]], "b": [both[1]]}
