import pytest
from django.contrib.auth.models import User

from solvers import service
from solvers.processes.resources import Memory
from tests.webapp.factories import queued_run
from webapp.accounts.models import Account
from webapp.runs import history, lifecycle
from webapp.runs.models import Job
from webapp.worker import fair_share, idle_slots, jobs, loan
from webapp.worker.lease import Lease

pytestmark = pytest.mark.django_db

GIGABYTE = 2**30


@pytest.fixture(autouse=True)
def memory(monkeypatch):
    """Sets how much is available."""

    def make_available(size):
        monkeypatch.setattr(service, "usable_memory", lambda: Memory(64 * GIGABYTE, size))

    make_available(32 * GIGABYTE)
    monkeypatch.setattr(loan, "POLL_INTERVAL", 0)
    return make_available


def claim():
    return Lease(fair_share.claim_next("here"))


def lend():
    job = idle_slots.lend("here", busy_slots=1)
    return job and Lease(job)


def recalled(extra):
    """The job that takes its slot, if any."""
    borrowed = loan.Loan(extra.job, Lease)
    if not any(borrowed.is_over() for _ in range(2)):
        return None
    extra.release(jobs.give_back)
    return borrowed.successor


def state_of(run):
    run.refresh_from_db()
    return run.state


def test_only_a_running_auto_run_borrows():
    queued_run()
    claim()
    run = queued_run(auto_workers=True)
    assert lend() is None
    claim()
    assert [(each.run, each.job.number) for each in (lend(), lend())] == [(run, 1), (run, 2)]
    run.refresh_from_db()
    assert (run.workers, run.options.workers) == (3, "auto")


def test_idle_slots_are_spread_over_the_runs():
    runs = [queued_run(auto_workers=True) for _ in range(2)]
    claim(), claim()
    assert [lend().run for _ in range(4)] == runs * 2


def test_one_slot_is_given_back_for_each_job_that_waits_and_is_lent_again_later():
    run = queued_run(auto_workers=True)
    own, extras = claim(), [lend(), lend()]
    assert recalled(extras[0]) is None
    newcomer = queued_run()
    assert recalled(own) is None
    successor, none = map(recalled, extras)
    assert (successor.run, none, state_of(run), state_of(newcomer)) == (newcomer, None, "running", "running")
    successor.release(jobs.complete)
    assert lend().job.number == 1


def test_a_user_borrows_within_their_limit_and_gives_way_to_their_own_next_run():
    owner = User.objects.create(username="alice")
    Account.objects.create(user=owner, slots=2)
    queued_run(owner=owner, auto_workers=True)
    claim()
    extra = lend()
    assert lend() is None
    second = queued_run(owner=owner)
    assert fair_share.claim_next("idle") is None
    assert recalled(extra).run == second


def test_no_slot_is_lent_or_kept_without_memory(memory):
    queued_run(auto_workers=True)
    claim()
    extra = lend()
    memory(GIGABYTE // 2)
    assert lend() is None
    assert loan.Loan(extra.job, Lease).is_over()


@pytest.mark.parametrize(
    "end", [jobs.complete, lambda job: jobs.complete(job, "it crashed"), lambda job: jobs.retry(job, "it was lost")]
)
def test_after_an_extra_job_ends_by_itself_the_run_goes_on_without(end):
    run = queued_run(auto_workers=True)
    own = claim()
    lend().release(end)
    assert (state_of(run), lend(), own.should_stop()) == ("running", None, False)
    assert [job.number for job in Job.objects.all()] == [0]


def test_a_run_ends_with_its_own_job_and_keeps_what_an_extra_one_still_finds():
    run = queued_run(auto_workers=True)
    own, extra = claim(), lend()
    own.release(jobs.complete)
    extra.observe(service.Incumbent(seconds=1, objective=5, heuristic="recipe", max_violation=0, values=[5]))
    assert extra.should_stop()
    extra.release(jobs.complete)
    assert (state_of(run), run.objective) == ("finished", 5)


def test_a_run_fails_with_its_own_job():
    run = queued_run(auto_workers=True)
    own, extra = claim(), lend()
    extra.observe(service.HeuristicStarted(seconds=1, worker=1, heuristic="recipe"))
    extra.observe(service.Withdrawal(seconds=1))
    own.release(lambda job: jobs.complete(job, "it crashed"))
    assert (state_of(run), run.error) == ("failed", "it crashed")
    assert history.open_turns(history.read(run).events) == []


def test_an_extra_job_takes_over_from_a_lost_one():
    run = queued_run(auto_workers=True)
    own, extra = claim(), lend()
    own.release(jobs.requeue)
    successor = recalled(extra)
    assert (successor.run, successor.job.number, state_of(run)) == (run, 0, "running")


def test_a_worker_that_shuts_down_leaves_no_extra_job_in_the_queue():
    run = queued_run(auto_workers=True)
    for lease in (claim(), lend()):
        lease.release(jobs.requeue)
    assert (state_of(run), [job.number for job in Job.objects.all()]) == ("queued", [0])
    lifecycle.stop_run(run.id)
    assert state_of(run) == "stopped"
