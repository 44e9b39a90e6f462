"""How a run ends, and what it finds out then."""

import json
import signal
import time

import pytest

from solvers.formats.results import Result
from solvers.pipeline.options import Options
from solvers.processes import run_clock
from solvers.processes.launcher import Launcher
from solvers.search.events import Bound, Finding, Finished, HeuristicStarted, Incumbent, Log, Phase
from tests.solvers.model_files import autocorrelation, contradiction, disc, written
from tests.solvers.plant_study import LOAD, plant, prepared
from tests.solvers.processes.test_supervisor import ENDLESS, Stream, Watched, eventually

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def supervisor():
    with Watched() as supervisor:
        yield supervisor
        assert eventually(lambda: not supervisor.fork_server.children())


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    return written(autocorrelation(), tmp_path_factory.mktemp("hard"))


def test_a_result_has_expressions_duals_and_alternatives(supervisor, tmp_path):
    stream, path = Stream(), prepared(plant({1: LOAD[1]}), tmp_path)
    result = supervisor.run(path, Options(time_limit=3600, alternatives=3), stream)
    assert (result.status, result.reason, result.polished) == ("optimal", "proof", True)
    assert result.expressions["fuel"] + result.expressions["idle"] == pytest.approx(result.objective)
    assert result.reduced_costs["on[CHP,1]"] is None
    assert result.duals["top[CHP,1]"] <= 0
    assert result.alternatives[0].variables == result.variables
    choices = {tuple(x for name, x in each.variables.items() if name.startswith("on")) for each in result.alternatives}
    assert len(choices) == 3
    assert result.last_gain == result.history[-1].seconds
    assert isinstance(stream[-1], Finished)
    assert Result.from_json(result.to_json()) == result


def test_an_infeasible_model_is_explained_unless_no_review_is_wanted(supervisor, tmp_path):
    stream, path = Stream(), written(contradiction(), tmp_path)
    found = json.loads(supervisor.run(path, ENDLESS, stream).to_json())
    assert (set(found["conflict"]["constraints"]), found["conflict"]["irreducible"]) == ({"inside", "far_out"}, True)
    [change], [worst] = found["relaxation"]["changes"], found["nearest"]["worst"]
    assert (change["name"], change["amount"]) == (worst["name"], worst["violation"]) == ("far_out", pytest.approx(10))
    assert [event.phase for event in stream.of(Phase)][-1] == "explaining"
    assert supervisor.run(path, Options(review=False), Stream()).conflict is None


def test_a_stopped_run_is_reviewed_by_a_new_process(supervisor, hard, monkeypatch):
    monkeypatch.setattr("solvers.processes.reviewing.STOP_SECONDS", 60)
    monkeypatch.setattr("solvers.processes.process_group.STOP_SECONDS", 60)
    stream = Stream()
    result = supervisor.run(hard, ENDLESS, stream, should_stop=lambda: bool(stream.of(Incumbent)))
    assert (result.reason, result.duals, result.polished) == ("stopped", {}, True)


def test_a_review_that_dies_costs_only_its_findings(supervisor, hard):
    stream = Stream(lambda event: getattr(event, "phase", "") == "alternatives" and supervisor.signal_solvers(9))
    result = supervisor.run(hard, Options(time_limit=3600, stall=0.1, alternatives=5), stream)
    assert (result.status, result.reason) == ("feasible", "stall")
    assert result.seconds >= result.last_gain + 0.1
    assert "integer variables take fractions" in result.weak_bound


def test_a_known_bound_counts_from_the_start_and_a_gap_ends_the_run_without_a_claim(supervisor, hard):
    stream = Stream()
    result = supervisor.run(hard, Options(time_limit=3600, gap=0.9), stream, bound=59)
    assert (stream.of(Bound)[0].bound, result.status, result.reason, result.bound) == (59, "feasible", "gap", 59)
    assert result.objective <= 590


def test_a_live_run_is_extended(supervisor, hard):
    stream = Stream()

    def has_searched_on():
        return any(event.seconds > 1.5 for event in stream.of(HeuristicStarted))

    result = supervisor.run(hard, Options(time_limit=0.3), stream, time_limit=lambda: 3600, should_stop=has_searched_on)
    assert (result.reason, stream.warnings) == ("stopped", [])


@pytest.mark.parametrize("on_waking", [signal.SIGCONT, signal.SIGALRM])
def test_a_suspension_does_not_count_against_the_time_limit(supervisor, hard, monkeypatch, on_waking):
    def suspend_once(event):
        if isinstance(event, HeuristicStarted) and len(stream.of(HeuristicStarted)) == 1:
            supervisor.signal_solvers(signal.SIGSTOP)
            monkeypatch.setattr(run_clock.time, "monotonic", lambda now=time.monotonic: now() + 9000)
            for number in (on_waking, signal.SIGCONT):
                supervisor.signal_solvers(number)

    stream = Stream(suspend_once)
    result = supervisor.run(hard, ENDLESS, stream, should_stop=lambda: len(stream.of(HeuristicStarted)) > 3)
    assert (result.reason, stream.warnings) == ("stopped", [])
    assert result.seconds < 3600
    assert [event for event in stream.of(Log) if "suspended for 9,00" in event.message]


def test_the_first_compilation_is_told_from_the_search(supervisor, tmp_path, monkeypatch):
    monkeypatch.setattr(Launcher, "is_compiling", lambda self: True)
    stream = Stream()
    supervisor.run(written(disc(), tmp_path), ENDLESS, stream)
    assert [(event.phase, event.seconds) for event in stream.of(Phase)] == [("compiling", 0), ("searching", 0)]


def test_an_infeasible_start_is_reported(supervisor, tmp_path):
    (tmp_path / "start.csv").write_text("variable,value\nx,\ny,4\n")
    stream = Stream()
    result = supervisor.run(written(disc(), tmp_path), ENDLESS, stream, start=tmp_path / "start.csv")
    [warning] = stream.warnings
    assert "not feasible" in warning
    assert "(1 of 2 variables). It violates inside by 3." in warning
    assert [event.kind for event in stream.of(Finding)] == ["duals"]
    assert result.duals == {"inside": pytest.approx(0.5)}
