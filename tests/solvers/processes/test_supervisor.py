import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise

import psutil
import pytest

from solvers.model.errors import InputError
from solvers.pipeline.options import Options
from solvers.processes import process_group, spare
from solvers.processes.hangs import WATCHDOG_SIGNAL
from solvers.processes.launcher import SolverError
from solvers.processes.process_group import MAX_RESTARTS
from solvers.processes.resources import Memory
from solvers.processes.supervisor import Supervisor
from solvers.search.events import Bound, Finished, HeuristicEnded, HeuristicStarted, Incumbent, Log
from tests.solvers.model_files import autocorrelation, contradiction, disc, written
from tests.web_models import chain

pytestmark = pytest.mark.slow

ENDLESS = Options(time_limit=3600)
WORST_ENERGY = sum(k**2 for k in range(1, 30))
BEST_ENERGY, BEST_RUNS = 59, "551212111113231"
"""The optimum of `hard`, and the lengths of its runs of equal bits."""


class Watched(Supervisor):
    """A supervisor whose processes the test can find."""

    def __init__(self, **arguments):
        before = psutil.Process().children()
        super().__init__(**arguments)
        [self.fork_server] = set(psutil.Process().children()) - set(before)

    def signal_solvers(self, number):
        for solver in self.fork_server.children():
            with suppress(psutil.NoSuchProcess):
                solver.send_signal(number)


class Stream(list):
    """Keeps the events, and calls `react` with each."""

    def __init__(self, react=lambda event: None):
        self.react = react

    def __call__(self, event):
        self.append(event)
        self.react(event)

    def of(self, kind):
        return [event for event in self if isinstance(event, kind)]

    def since_warning(self, number, kind):
        places = [index for index, event in enumerate(self) if getattr(event, "level", None) == "warning"]
        return (
            [event for event in self[places[number - 1] :] if isinstance(event, kind)] if places[number - 1 :] else []
        )

    @property
    def warnings(self):
        return [event.message for event in self.of(Log) if event.level == "warning"]


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def have_ended(processes):
    def has_ended(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(map(has_ended, processes)))


@pytest.fixture(scope="module")
def supervisor():
    with Watched() as supervisor:
        yield supervisor


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    return written(autocorrelation(), tmp_path_factory.mktemp("hard"))


def test_the_result_agrees_with_the_stream_and_is_in_the_users_terms(supervisor, tmp_path):
    stream = Stream()
    result = supervisor.run(written(disc(), tmp_path), Options(pipeline="nlp-branch-and-bound"), stream)
    assert (result.sense, result.objective) == ("max", pytest.approx(18))
    assert result.variables == pytest.approx({"x": 2, "y": 3})
    assert [step.objective for step in result.history] == [event.objective for event in stream.of(Incumbent)]
    assert stream.of(Finished) == [stream[-1]]
    assert stream[-1].objective == result.objective
    assert eventually(lambda: not supervisor.fork_server.children())


def test_in_a_series_a_quick_solve_leaves_its_process_to_the_next_that_it_can_serve(tmp_path, monkeypatch):
    monkeypatch.setattr(spare, "_QUICK_SECONDS", 3600)

    def solve(model, folder):
        (tmp_path / folder).mkdir(exist_ok=True)
        result = series.run(written(model, tmp_path / folder), Options(workers=1), stream := Stream())
        assert stream.warnings == []
        assert eventually(lambda: len(supervisor.fork_server.children()) == 1)
        return result.status, result.objective, *supervisor.fork_server.children()

    optimum = ("optimal", pytest.approx(18))
    with Watched(confined=True) as supervisor:
        with supervisor.series() as series:
            *_, first = solve(disc(), "here")
            assert solve(contradiction(), "here") == ("infeasible", None, first)
            assert solve(disc(), "here") == (*optimum, first)
            *answer, second = solve(disc(), "out of its reach")
            assert (*answer, first.is_running()) == (*optimum, False)
            second.kill()
            assert have_ended([second])
            assert solve(disc(), "out of its reach")[:2] == optimum
        assert eventually(lambda: not supervisor.fork_server.children())


def test_without_a_solution_the_worst_constraint_is_named(supervisor, tmp_path):
    result = supervisor.run(written(contradiction(), tmp_path), ENDLESS, Stream())
    assert (result.status, result.objective, result.variables) == ("infeasible", None, {})
    assert result.nearest.worst[0].name == "far_out"


def test_bad_input_is_refused_with_its_place(supervisor, tmp_path):
    (tmp_path / "bad.nl").write_text("g3 1 1 0\nnonsense\n")
    with pytest.raises(InputError) as refusal:
        supervisor.run(tmp_path / "bad.nl", ENDLESS, Stream())
    assert (refusal.value.file, refusal.value.line) == ("bad.nl", 2)
    with pytest.raises(InputError, match="no heuristic or preset 'magic'"):
        supervisor.run(written(disc(), tmp_path), Options(pipeline="magic"), Stream())
    with pytest.raises(InputError, match="the start has 1 values"):
        supervisor.run(written(disc(), tmp_path), ENDLESS, Stream(), start=[1])


def test_a_solver_has_one_thread_and_works_away_from_the_users_files(supervisor, hard):
    seen = []

    def look(event):
        if isinstance(event, HeuristicStarted):
            seen.extend((each.environ()["OMP_NUM_THREADS"], each.cwd()) for each in supervisor.fork_server.children())

    supervisor.run(hard, ENDLESS, Stream(look), should_stop=lambda: bool(seen))
    assert seen[0][0] == "1"
    assert seen[0][1] not in (str(hard.parent), psutil.Process().cwd())


def test_stop_ends_a_stuck_solver_and_keeps_its_best_solution(supervisor, hard):
    stream = Stream(lambda event: isinstance(event, HeuristicStarted) and supervisor.signal_solvers(signal.SIGSTOP))
    result = supervisor.run(hard, ENDLESS, stream, should_stop=lambda: bool(stream.of(HeuristicStarted)))
    assert (result.status, result.objective) == ("feasible", stream.of(Incumbent)[-1].objective)
    assert len(stream.of(HeuristicStarted)) == len(stream.of(HeuristicEnded))
    assert eventually(lambda: not supervisor.fork_server.children())


def test_the_deadline_ends_a_stuck_solver(supervisor, hard):
    stream = Stream(lambda event: isinstance(event, Incumbent) and supervisor.signal_solvers(signal.SIGSTOP))
    result = supervisor.run(hard, Options(time_limit=3600), stream, elapsed=3598)
    assert result.status == "feasible"
    assert result.seconds > 3600
    assert not stream.warnings
    assert eventually(lambda: not supervisor.fork_server.children())


def test_a_run_that_resumes_with_no_time_left_keeps_its_start(supervisor, tmp_path):
    result = supervisor.run(written(disc(), tmp_path), ENDLESS, Stream(), start=[1, 1], elapsed=4000)
    assert result.objective >= 10


def test_a_stop_before_the_solver_starts_gives_an_empty_result_of_the_right_size(supervisor, hard):
    result = supervisor.run(hard, ENDLESS, Stream(), should_stop=lambda: True)
    assert (result.status, result.variable_count, result.seconds) == ("no_solution", 30, 0)


def test_a_crashed_search_restarts_from_its_best_solution_a_limited_number_of_times(supervisor, hard):
    def crash_once_improved(event):
        restarted = stream.warnings and isinstance(event, HeuristicStarted)
        if restarted or (isinstance(event, Incumbent) and event.objective < WORST_ENERGY):
            supervisor.signal_solvers(signal.SIGKILL)

    stream = Stream(crash_once_improved)
    result = supervisor.run(hard, ENDLESS, stream)
    assert [message.partition(":")[0] for message in stream.warnings] == [
        *["Restarting the search"] * MAX_RESTARTS,
        "Giving up",
    ]
    assert "signal 9" in stream.warnings[0]
    assert result.status == "feasible"
    assert result.objective == min(event.objective for event in stream.of(Incumbent)) < WORST_ENERGY
    assert all(earlier.seconds <= later.seconds for earlier, later in pairwise(stream))


def test_a_frozen_search_is_restarted_from_its_best_solution(supervisor, hard, monkeypatch):
    def freeze_once(event):
        if isinstance(event, HeuristicStarted) and len(stream.of(HeuristicStarted)) == 1:
            supervisor.signal_solvers(signal.SIGSTOP)

    monkeypatch.setattr(process_group, "_HEALTH_SECONDS", 0.2)
    stream = Stream(freeze_once)
    result = supervisor.run(hard, ENDLESS, stream, should_stop=lambda: bool(stream.since_warning(1, HeuristicEnded)))
    assert stream.warnings[0].startswith("Restarting the search: the solver hung")
    assert result.status == "feasible"


def test_hangs_do_not_use_up_the_restarts_and_auto_leaves_out_what_keeps_hanging(supervisor, hard):
    def hang_once_in_each_process(event):
        if isinstance(event, HeuristicStarted) and len(hangs) == len(stream.warnings) <= MAX_RESTARTS:
            hangs.append(event)
            supervisor.signal_solvers(WATCHDOG_SIGNAL)

    def later_turns():
        return stream.since_warning(MAX_RESTARTS + 1, HeuristicStarted)

    hangs, stream = [], Stream(hang_once_in_each_process)
    supervisor.run(hard, ENDLESS, stream, should_stop=lambda: len(later_turns()) > 3)
    assert all(message.startswith("Restarting the search: the solver hung") for message in stream.warnings)
    culprits = [message.partition(" in ")[2] for message in stream.warnings]
    assert not [turn for turn in later_turns() if culprits.count(turn.heuristic) > 1]


def test_auto_takes_the_cores_that_memory_allows_and_sheds_a_worker_when_it_runs_out(supervisor, hard, monkeypatch):
    def searching():
        return {event.worker for event in stream.of(HeuristicStarted)}

    def shed():
        return [event.worker for event in stream.of(Log) if "Memory is running out" in event.message]

    monkeypatch.setattr(process_group, "usable_cores", lambda: 8)
    monkeypatch.setattr(process_group, "usable_memory", lambda: Memory(2**30, 0 if len(searching()) > 1 else 800 << 20))
    stream = Stream()
    supervisor.run(hard, Options(time_limit=3600, workers="auto"), stream, should_stop=lambda: bool(shed()))
    assert (searching(), shed()) == ({0, 1}, [1])


def test_a_limit_that_ends_a_run_before_its_search_is_said_to(supervisor, tmp_path):
    stream = Stream()
    supervisor.run(chain(tmp_path, 30_000), Options(time_limit=1e-6), stream)
    assert "before the search began" in stream.warnings[0]


def test_workers_are_merged_into_one_improving_stream(supervisor, hard):
    stream = Stream()

    def all_have_searched():
        return len({event.worker for event in stream.of(HeuristicStarted)}) == 2 and len(stream.of(Incumbent)) > 1

    supervisor.run(hard, Options(time_limit=3600, workers=2), stream, first_worker=4, should_stop=all_have_searched)
    assert {event.worker for event in stream.of(HeuristicStarted)} == {4, 5}
    assert all(earlier.objective > later.objective for earlier, later in pairwise(stream.of(Incumbent)))
    assert len(stream.of(Finished)) == 1


def test_news_from_elsewhere_reaches_the_workers_and_a_proof_ends_them_all(supervisor, hard):
    best = [index % 2 for index, length in enumerate(BEST_RUNS) for _ in range(int(length))]
    news = [Bound(seconds=0.0, bound=BEST_ENERGY)]
    stream = Stream()
    result = supervisor.run(hard, Options(time_limit=3600, workers=2), stream, start=best, inbox=lambda: news)
    assert (result.status, result.objective) == ("optimal", BEST_ENERGY)
    assert news[0] not in stream
    assert eventually(lambda: not supervisor.fork_server.children())


def test_runs_in_several_threads_do_not_mix(supervisor, tmp_path):
    def with_bonus(bonus):
        model = disc()
        model.profit.expr += bonus
        return written(model, tmp_path, f"disc{bonus}")

    paths, options = [with_bonus(bonus) for bonus in range(3)], Options(pipeline="nlp-branch-and-bound")
    with ThreadPoolExecutor(3) as pool:
        objectives = list(pool.map(lambda path: supervisor.run(path, options, Stream()).objective, paths))
    assert objectives == pytest.approx([18, 19, 20])


def test_an_observers_error_leaves_no_solver_behind(supervisor, hard):
    with pytest.raises(ZeroDivisionError):
        supervisor.run(hard, ENDLESS, lambda event: 1 / 0)
    assert eventually(lambda: not supervisor.fork_server.children())


def test_inspection_comes_from_a_solver_process(supervisor, tmp_path):
    assert supervisor.inspect(written(disc(), tmp_path)).model_class == "MIQCQP"
    with pytest.raises(InputError, match="cannot be read"):
        supervisor.inspect(tmp_path / "absent.nl")


def test_a_solver_that_is_always_over_its_memory_limit_fails_with_that_cause(tmp_path):
    # Nothing is ever written to this pipe, so the solver cannot finish before its memory is looked at.
    os.mkfifo(tmp_path / "model.nl")
    with Supervisor(memory_limit=2**20) as supervisor, pytest.raises(SolverError, match="memory limit of 1 MB"):
        supervisor.run(tmp_path / "model.nl", ENDLESS, Stream())


def test_the_search_survives_the_death_of_the_fork_server(hard):
    solvers = []

    def kill_fork_server(event):
        if isinstance(event, Incumbent) and not solvers:
            solvers.extend(supervisor.fork_server.children())
            supervisor.fork_server.kill()

    with Watched() as supervisor:
        stream = Stream(kill_fork_server)
        result = supervisor.run(
            hard, ENDLESS, stream, should_stop=lambda: bool(stream.since_warning(1, HeuristicStarted))
        )
        assert have_ended(solvers)
    assert result.status == "feasible"
    assert len(stream.warnings) == 1


def test_nothing_outlives_a_killed_supervisor(hard):
    script = "import solvers, sys; solvers.solve(sys.argv[1], progress=lambda _: print(flush=True))"
    with subprocess.Popen([sys.executable, "-c", script, hard], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        fork_server, *solvers = psutil.Process(parent.pid).children(recursive=True)
        solvers[0].suspend()
        parent.kill()
    assert have_ended([fork_server, *solvers])
