from pathlib import Path

import pytest

from solvers.bench.instances import Instance
from solvers.bench.records import Journal, Record, Tally, Trial, Variant
from solvers.model.errors import InputError
from solvers.pipeline.options import Options

RECORD = Record("feasible", 1.0, 2.0, [(0.5, 3.0, "recipe")], {"recipe": Tally(2.0, 1, 1)})


def trial(seed=0, **options):
    return Trial(Instance("m", Path("m.nl"), "min"), Variant("v", Options(**options)), seed)


def test_a_run_is_reused_only_with_the_same_options(tmp_path):
    Journal(tmp_path / "runs.jsonl").add(trial(), RECORD)
    journal = Journal(tmp_path / "runs.jsonl")
    assert journal.get(trial()) == RECORD
    assert not any(map(journal.get, [trial(1), trial(time_limit=5.0), trial(settings={"recipe.kmax": "3"})]))


def test_half_a_line_from_a_killed_benchmark_is_dropped(tmp_path):
    path = tmp_path / "runs.jsonl"
    Journal(path).add(trial(), RECORD)
    path.write_text(path.read_text() + '{"format": 1, "tri')
    Journal(path).add(trial(1), RECORD)
    assert [Journal(path).get(trial(seed)) for seed in (0, 1)] == [RECORD, RECORD]


def test_a_journal_in_another_format_is_refused(tmp_path):
    (tmp_path / "runs.jsonl").write_text('{"format": 99}\n')
    with pytest.raises(InputError, match="line 1: not a run in format 1"):
        Journal(tmp_path / "runs.jsonl")
