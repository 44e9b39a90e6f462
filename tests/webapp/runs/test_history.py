import random

import pytest

from solvers import service
from webapp.runs import event_store, history
from webapp.runs.contributions import contributions
from webapp.runs.models import Digest, Run, StoredModel
from webapp.runs.outlook import Outlook, outlook


def busy_search(turns):
    """Turns of two heuristics, 10 ms each, with a dive event in each and an incumbent in every hundredth."""
    rng = random.Random(0)
    for turn in range(turns):
        began, heuristic = turn / 100, "ab"[turn % 2]
        found = turn % 100 == 0
        yield service.HeuristicStarted(seconds=began, heuristic=heuristic)
        yield service.Dive(seconds=began, heuristic=heuristic, depth=999 if turn == 1234 else rng.randrange(50))
        if found:
            yield service.Incumbent(seconds=began, objective=-turn, heuristic=heuristic, max_violation=0, values=[0])
        yield service.HeuristicEnded(
            seconds=began + 0.01, heuristic=heuristic, began=began, outcome="", solutions=2, improvements=found
        )
    yield service.HeuristicStarted(seconds=turns / 100, heuristic="c")


def test_thinning_keeps_incumbents_extremes_totals_and_the_open_turn():
    events = [event.to_json() | {"number": i} for i, event in enumerate(busy_search(20_000))]
    thinned = history.History(0, history.thin(history.thin(events[:25_000]) + events[25_000:]))
    rows = contributions(thinned, now=201, running=True)

    assert len(thinned.events) < len(events) / 10
    assert thinned.named("incumbent") == history.History(0, events).named("incumbent")
    assert max(event["depth"] for event in thinned.named("dive")) == 999
    assert [(row.heuristic, row.calls, row.solutions, row.improvements, row.running) for row in rows] == [
        ("a", 10_000, 20_000, 200, False),
        ("b", 10_000, 20_000, 0, False),
        ("c", 1, 0, 0, True),
    ]
    assert [row.seconds for row in rows] == pytest.approx([100, 100, 1])


def test_thinning_keeps_the_latest_k_and_how_often_the_best_value_was_found_again():
    events = [
        service.Incumbent(seconds=1, objective=9, heuristic="a", max_violation=0, values=[0]),
        service.Rediscovery(seconds=2, objective=9, heuristic="b"),
        service.Incumbent(seconds=3, objective=7, heuristic="a", max_violation=0, values=[0]),
        *(service.Vns(seconds=4, heuristic="a", k=k) for k in (4, 1, 9, 6, 5)),
        *(service.Rediscovery(seconds=5, objective=7, heuristic="b") for _ in range(3)),
    ]
    thinned = history.History(0, history.thin([event.to_json() | {"number": i} for i, event in enumerate(events)]))
    assert [event["k"] for event in thinned.named("vns")] == [1, 9, 5]
    assert outlook(Run(reason="stall"), thinned, service.Findings()) == Outlook(3, 3, None, "stall")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_gain_is_shared_by_how_far_each_heuristic_moved_the_objective(sign):
    steps = [("a", 100), ("b", 40), ("c", 25), ("b", 20)]
    events = [
        {"event": "incumbent", "number": number, "heuristic": heuristic, "objective": sign * objective}
        for number, (heuristic, objective) in enumerate(steps, start=1)
    ]
    rows = contributions(history.History(4, events), now=0, running=False)
    assert [(row.heuristic, row.gain, row.found_first) for row in rows] == [
        ("b", 65 / 80, False),
        ("c", 15 / 80, False),
        ("a", 0, True),
    ]


@pytest.mark.django_db
def test_a_long_history_is_digested_once_and_later_events_are_added_to_it():
    run = Run.objects.create(model=StoredModel.objects.create(sense="min"), time_limit=60)
    with event_store.locked(run.id) as run:
        event_store.record(run, busy_search(2000))
    first = history.read(run)
    with event_store.locked(run.id) as run:
        event_store.record(run, [service.Log(seconds=21, message="later")])
    second = history.read(run)

    assert Digest.objects.get(run=run).event_count == first.event_count == run.event_count - 1
    assert second.events[:-1] == first.events
    assert (second.event_count, second.events[-1]["message"]) == (run.event_count, "later")


@pytest.mark.django_db
@pytest.mark.parametrize("turns_after", [0, 2000])
def test_withdrawn_bounds_leave_the_history_even_once_they_are_digested(turns_after):
    run = Run.objects.create(model=StoredModel.objects.create(sense="min"), time_limit=60)
    with event_store.locked(run.id) as run:
        event_store.record(run, [service.Bound(seconds=0, bound=-1e6), *busy_search(2000)])
    assert len(history.read(run).named("bound")) == 1
    with event_store.locked(run.id) as run:
        event_store.record(run, [service.Withdrawal(seconds=21), *busy_search(turns_after)])
    after = history.read(run)
    assert (after.named("bound"), len(after.named("withdrawal"))) == ([], 1)
