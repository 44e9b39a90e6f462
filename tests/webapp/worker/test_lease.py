import math
from datetime import timedelta

import pytest
from django.utils import timezone

from solvers import service
from tests.webapp.factories import queued_run
from webapp.api.schemas import RunOut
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


def test_a_withdrawal_outlasts_a_requeue():
    run = queued_run()
    lease = claim()
    for event in (service.Bound(seconds=1, bound=4), incumbent(5), service.Withdrawal(seconds=1)):
        lease.observe(event)
    let_leases_expire()
    run.refresh_from_db()
    assert (run.state, run.bound, RunOut.resolve_gap(run)) == ("queued", None, None)

    lease = claim()
    assert [event.name for event in lease.inbox()] == ["withdrawal", "incumbent"]
    for event in (service.Bound(seconds=2, bound=4.5), service.Withdrawal(seconds=2), finished("optimal", 5, 5)):
        lease.observe(event)
    lease.release(jobs.complete)
    run.refresh_from_db()
    assert (run.state, run.status, run.objective, run.bound) == ("finished", "feasible", 5, None)
    stream = [event.data for event in run.events.order_by("number")]
    assert [each["event"] for each in stream if "bound" in each or each["event"] == "withdrawal"] == [
        "bound",
        "withdrawal",
        "finished",
    ]
    assert (stream[-2]["status"], stream[-2]["bound"]) == ("feasible", None)


@pytest.mark.parametrize(
    ("proof", "status"),
    [([incumbent(5), finished("optimal", 5, 5)], "feasible"), ([finished("infeasible")], "no_solution")],
)
@pytest.mark.parametrize("proof_first", [True, False])
def test_one_workers_withdrawal_voids_anothers_proof(proof, status, proof_first):
    run = queued_run(workers=2)
    turns = [(claim(), proof), (claim(), [service.Withdrawal(seconds=1)])]
    for lease, events in turns if proof_first else reversed(turns):
        for event in events:
            lease.observe(event)
        lease.release(jobs.complete)
    run.refresh_from_db()
    assert (run.state, run.status, run.bound) == ("finished", status, None)


@pytest.mark.parametrize(("objective", "status", "bound"), [(3, "feasible", None), (5 - 1e-7, "optimal", 5 - 1e-7)])
@pytest.mark.parametrize("proof_first", [True, False])
def test_a_solution_well_beyond_another_workers_bound_withdraws_it(objective, status, bound, proof_first):
    run = queued_run(workers=2)
    proof, solution = [incumbent(5), finished("optimal", 5, 5)], [incumbent(objective), finished("feasible", objective)]
    turns = [(claim(), proof), (claim(), solution)]
    for lease, events in turns if proof_first else reversed(turns):
        for event in events:
            lease.observe(event)
        lease.release(jobs.complete)
    run.refresh_from_db()
    assert (run.status, run.objective, run.bound) == (status, objective, bound)
    assert len(history.read(run).named("log")) == len(history.read(run).named("withdrawal")) == (bound is None)
