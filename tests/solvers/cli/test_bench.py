import csv

import pytest

from tests.solvers.model_files import autocorrelation, disc, written

pytestmark = pytest.mark.slow

TREE = ("--variant", "tree pipeline=nlp-branch-and-bound")


@pytest.fixture
def folder(tmp_path):
    written(disc(), tmp_path, "disc")
    written(autocorrelation(), tmp_path, "hard")
    (tmp_path / "instances.csv").write_text("name,sets,sense,best_known\ndisc,easy,max,18\nhard,,min,8000\n")
    return tmp_path


def table(folder, name):
    with (folder / "bench-results" / name).open() as lines:
        return list(csv.DictReader(lines))


def test_a_benchmark_beside_scip_is_reported_and_resumed(incumbent, folder):
    pytest.importorskip("pyscipopt")
    command = ("bench", folder, "--in-set", "easy", *TREE, "--scip", "--jobs", "2")
    assert "2/2" in incumbent(*command).stdout
    summary = [(row["variant"], row["within_1_percent"], row["faults"]) for row in table(folder, "summary.csv")]
    assert summary == [("tree", "1.0", "0"), ("scip", "1.0", "0")]
    assert "Mean primal gap over time" in (folder / "bench-results" / "report.html").read_text()
    journal = (folder / "bench-results" / "runs.jsonl").read_text()
    assert incumbent(*command).exit_code == 0
    assert (folder / "bench-results" / "runs.jsonl").read_text() == journal


def test_runs_can_end_at_the_best_known_value(incumbent, folder):
    incumbent("bench", folder, "--not-in-set", "easy", "--stop-at", "best", "--time-limit", "3600", "--seeds", "0,1")
    assert [(row["seed"], row["gap"]) for row in table(folder, "runs.csv")] == [("0", "0.0"), ("1", "0.0")]


@pytest.mark.parametrize(("verdict", "fault"), [("18.0, 1e-3", "rejects"), ("17.0, 0.0", "values")])
def test_a_solution_that_the_judge_disputes_counts_as_none(incumbent, folder, verdict, fault):
    (folder / "judge.py").write_text(f"def check(path, point):\n    return {verdict}\n")
    ran = incumbent("bench", folder, "--instances", "disc", *TREE, "--judge", "judge.py")
    assert f"FAULT in disc: the judge {fault}" in ran.stdout
    [row] = table(folder, "runs.csv")
    assert (row["status"], row["primal_integral"]) == ("no_solution", "1.0")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--variant", "a recipe.kmin=3"], "no parameter 'kmin'"),
        (["--variant", "pipeline=recipe"], "a variant is a name"),
        (["--variant", "a", "--variant", "a workers=2"], "same name"),
        (["--seeds", "0,x"], "seed must be a whole number"),
        (["--report-only"], "has no instance"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(incumbent, folder, arguments, cause):
    ran = incumbent("bench", folder, *arguments)
    assert ran.exit_code == 2
    assert cause in ran.stderr
    assert not (folder / "bench-results").exists()


def test_a_setting_that_a_variant_never_reads_is_a_warning_and_no_fault(incumbent, folder):
    ran = incumbent("bench", folder, "--instances", "disc", *TREE, "--set", "recipe.kmax=3")
    assert "recipe.kmax has no effect" in ran.stderr
    assert table(folder, "summary.csv")[0]["faults"] == "0"
