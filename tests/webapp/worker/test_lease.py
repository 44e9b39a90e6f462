import math
from datetime import timedelta

import pytest
from django.utils import timezone

from solvers import service
from tests.webapp.factories import queued_run
from webapp.runs import history, lifecycle
from webapp.runs.models import Job
from webapp.worker import fair_share, jobs, recovery
from webapp.worker.lease import Lease

pytestmark = pytest.mark.django_db


def claim():
    return Lease(fair_share.claim_next("elsewhere/1"))


def incumbent(objective):
    return service.Incumbent(seconds=1, objective=objective, heuristic="recipe", max_violation=0, values=[objective])


def finished(status, objective=None, bound=None):
    return service.Finished(seconds=2, status=status, objective=objective, bound=bound)


def let_leases_expire():
    Job.objects.update(heartbeat=timezone.now() - timedelta(minutes=5))
    recovery.requeue_abandoned()


def test_a_job_is_claimed_only_once():
    queued_run()
    assert fair_share.claim_next("one") is not None
    assert fair_share.claim_next("another") is None


def test_a_run_stopped_in_the_queue_is_never_claimed():
    lifecycle.stop_run(queued_run().id)
    assert fair_share.claim_next("one") is None


def test_a_lease_that_is_renewed_is_kept():
    queued_run()
    lease = claim()
    Job.objects.update(heartbeat=timezone.now() - timedelta(minutes=5))
    lease.renew()
    recovery.requeue_abandoned()
    assert fair_share.claim_next("another") is None


def test_a_lease_that_was_taken_over_stores_nothing_and_stops():
    run = queued_run()
    old = claim()
    let_leases_expire()
    claim()
    old.observe(incumbent(5))
    old.release(jobs.complete)
    run.refresh_from_db()
    assert old.should_stop()
    assert (run.state, run.objective) == ("running", None)


def test_a_lease_that_cannot_be_renewed_stops_by_itself(settings):
    queued_run()
    lease = claim()
    assert not lease.should_stop()
    settings.LEASE_SECONDS = 0
    assert lease.should_stop()


def test_a_lost_job_keeps_the_time_it_used_and_leaves_no_turn_open():
    run = queued_run()
    lease = claim()
    lease.observe(service.HeuristicStarted(seconds=0.5, heuristic="recipe"))
    lease.observe(incumbent(5))
    Job.objects.update(seconds=7)
    let_leases_expire()
    run.refresh_from_db()
    assert (run.state, run.seconds, run.objective) == ("queued", 7, 5)
    assert history.open_turns(history.read(run).events) == []


def test_a_run_that_was_stopped_while_its_worker_was_gone_ends_as_stopped():
    run = queued_run()
    claim()
    lifecycle.stop_run(run.id)
    let_leases_expire()
    run.refresh_from_db()
    assert run.state == "stopped"


def test_events_whose_commit_was_not_acknowledged_are_not_stored_twice():
    run = queued_run()
    lease = claim()
    for message in ("stored already", "new\0"):
        lease.observe(service.Log(seconds=1, message=message))
    Job.objects.update(written=1)
    lease.release(jobs.complete)
    assert [event["message"] for event in history.read(run).named("log")] == ["new"]


@pytest.mark.parametrize(
    ("sense", "kept", "bounds", "bound"), [("min", [5, 3], [1, 2, 0], 2), ("max", [5, 7], [9, 8, 10], 8)]
)
def test_only_better_incumbents_and_tighter_bounds_are_stored(sense, kept, bounds, bound):
    run = queued_run(sense)
    lease = claim()
    for value in (5, 5, 7, 3):
        lease.observe(incumbent(value))
    for value in (*bounds, math.inf):
        lease.observe(service.Bound(seconds=2, bound=value))
    lease.observe(finished("feasible", kept[-1], bounds[-1]))
    lease.release(jobs.complete)
    run.refresh_from_db()
    assert [point.values[0] for point in run.points.order_by("number")] == kept
    assert (run.objective, run.bound) == (kept[-1], bound)
    assert sorted(run.events.values_list("number", flat=True)) == list(range(1, run.event_count + 1))


def test_workers_of_one_run_hear_of_each_others_solutions_once():
    queued_run(workers=2)
    first, second = claim(), claim()
    first.observe(incumbent(5))
    second.observe(incumbent(6))
    assert second.inbox() == [incumbent(5)]
    assert second.inbox() == []


def test_one_workers_proof_stops_the_others_and_is_the_runs_result():
    run = queued_run(workers=3)
    first, second = claim(), claim()
    first.observe(incumbent(5))
    first.observe(finished("optimal", 5, 5))
    first.release(jobs.complete)
    second.observe(incumbent(6))
    assert second.should_stop()
    second.observe(finished("feasible", 6, 1))
    second.release(jobs.complete)
    run.refresh_from_db()
    assert (run.state, run.status, run.objective, run.bound) == ("finished", "optimal", 5, 5)
    assert [event["status"] for event in history.read(run).named("finished")] == ["optimal"]
    assert not Job.objects.exists()


def test_a_solution_outweighs_another_workers_proof_of_infeasibility():
    run = queued_run(workers=2)
    first, second = claim(), claim()
    first.observe(finished("infeasible"))
    first.release(jobs.complete)
    second.observe(incumbent(6))
    second.release(jobs.complete)
    run.refresh_from_db()
    assert (run.status, run.objective) == ("feasible", 6)
