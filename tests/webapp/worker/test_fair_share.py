from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.db.models import F

from tests.webapp.factories import queued_run
from webapp.accounts.models import Account
from webapp.runs.models import StoredModel
from webapp.worker import fair_share, jobs
from webapp.worker.lease import Lease

pytestmark = pytest.mark.django_db


@pytest.fixture
def users():
    return [User.objects.create(username=name) for name in ("batch", "other")]


def test_with_one_slot_users_take_turns_however_long_the_batch(users):
    batch, other = users
    for owner in [batch] * 4 + [other] * 2:
        queued_run(owner=owner)
    served = []
    while job := fair_share.claim_next("worker"):
        served.append(job.model.owner)
        Lease(job).release(jobs.complete)
        Account.objects.update(served=F("served") - timedelta(seconds=1))
    assert served == [batch, other, batch, other, batch, batch]


def test_a_free_slot_goes_to_the_user_who_has_the_fewest(users):
    batch, other = users
    queued_run(owner=batch, workers=4)
    fair_share.claim_next("worker")
    fair_share.claim_next("worker")
    queued_run(owner=other, workers=2)
    assert [fair_share.claim_next("worker").model.owner for _ in range(2)] == [other, other]


def test_a_user_gets_no_more_slots_than_their_limit(users):
    Account.objects.create(user=users[0], slots=2)
    queued_run(owner=users[0], workers=3)
    assert [fair_share.claim_next("worker") is not None for _ in range(3)] == [True, True, False]


def test_a_script_is_run_by_only_one_of_a_runs_workers():
    queued_run(workers=2)
    StoredModel.objects.update(state="pending")
    assert [fair_share.claim_next("worker") is not None for _ in range(2)] == [True, False]


def test_a_newcomers_place_in_the_queue_is_not_behind_the_whole_batch(users):
    runs = [queued_run(owner=owner) for owner in [users[0]] * 5 + [users[1]] * 2]
    assert [fair_share.places_in_queue()[run.id] for run in runs[-2:]] == [1, 3]
