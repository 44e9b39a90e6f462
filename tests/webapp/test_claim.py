import math

import pytest

from solvers import service
from webapp.runs import lifecycle
from webapp.runs.models import Run, StoredModel
from webapp.worker.claim import Claim

pytestmark = pytest.mark.django_db


def queued_run(sense="min"):
    model = StoredModel.objects.create(name="model", sense=sense)
    return Run.objects.create(model=model, name="run", pipeline="auto", time_limit=10)


def incumbent(objective):
    return service.Incumbent(seconds=1, objective=objective, heuristic="recipe", max_violation=0, values=[objective])


def test_a_run_is_claimed_only_once():
    run = queued_run()
    assert Claim.take(run.id) is not None
    assert Claim.take(run.id) is None


def test_a_run_stopped_in_the_queue_is_never_claimed():
    run = queued_run()
    lifecycle.stop_run(run.id)
    assert Claim.take(run.id) is None


def test_a_claim_that_was_taken_over_stores_nothing_and_stops():
    run = queued_run()
    old = Claim.take(run.id)
    Run.objects.filter(id=run.id).update(state="queued")
    Claim.take(run.id)
    old.observe(incumbent(5))
    old.release(Run.State.FINISHED)
    run.refresh_from_db()
    assert old.should_stop()
    assert (run.state, run.objective) == ("running", None)


@pytest.mark.parametrize(("sense", "kept", "bound"), [("min", [5, 3], 9), ("max", [5, 7], 1)])
def test_only_better_incumbents_and_tighter_bounds_are_stored(sense, kept, bound):
    run = queued_run(sense)
    claim = Claim.take(run.id)
    for value in (5, 5, 7, 3):
        claim.observe(incumbent(value))
    for value in (1, 9, 4, math.inf):
        claim.observe(service.Bound(seconds=2, bound=value))
    claim.release(Run.State.FINISHED)
    run.refresh_from_db()
    assert [point.values[0] for point in run.points.order_by("number")] == kept
    assert (run.objective, run.bound) == (kept[-1], bound)
    assert sorted(run.events.values_list("number", flat=True)) == list(range(1, run.event_count + 1))
