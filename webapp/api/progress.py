"""How a search went, and how several compare."""

from collections import defaultdict
from typing import Any
from uuid import UUID

from django.http import HttpRequest, StreamingHttpResponse
from ninja import Field, Header, Query, Router, Schema

from solvers import service
from webapp import database
from webapp.api import stream
from webapp.api.schemas import RunOut
from webapp.runs import history, lookup, solutions
from webapp.runs.contributions import Contribution, contributions
from webapp.runs.models import Run

router = Router(tags=["Progress"])

MAX_COMPARED = 50
_LAST_NUMBER = 2**63 - 1


class HistoryOut(Schema):
    event_count: int = Field(description="Pass it as `after` to stream what follows.")
    events: list[dict[str, Any]]


class ContributionOut(Schema):
    heuristic: str
    seconds: float
    calls: int
    solutions: int
    improvements: int
    gain: float = Field(description="Its share of the way from the first solution to the best, from 0 to 1.")
    found_first: bool
    running: bool


class Compared(Schema):
    run: RunOut
    incumbents: list[service.Improvement]
    first_solution_seconds: float | None
    best: float | None = Field(description="The best value of the compared runs on the same model.")
    horizon: float = Field(description="The longest time used by the compared runs on the same model.")
    primal_integral: float = Field(description="The mean gap to `best` up to `horizon`, from 0 to 1. Lower is better.")


@router.get("/runs/{uuid:id}/events")
async def stream_events(
    request: HttpRequest,
    id: UUID,
    after: int = Query(0, ge=0, le=_LAST_NUMBER),  # type: ignore[type-arg]
    last_event_id: int | None = Header(None, alias="Last-Event-ID", ge=0, le=_LAST_NUMBER),  # type: ignore[type-arg]
) -> StreamingHttpResponse:
    """Server-Sent Events, from the start or after `Last-Event-ID` (or `after`). Ends when the run does.

    The events are `state`, `incumbent`, `nearest`, `bound`, `withdrawal`, `heuristic_started`, `heuristic_ended`,
    `vns`, `dive`, `phase`, `rediscovery`, `finding`, `log` and `finished`. A script's run has those of its main solve,
    and `solve`.
    """
    run = await database.query(lambda: lookup.run(request, id))
    events = stream.server_sent_events(run.id, after if last_event_id is None else last_event_id)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingHttpResponse(events, content_type="text/event-stream", headers=headers)


@router.get("/runs/{uuid:id}/history", response=HistoryOut)
def get_history(request: HttpRequest, id: UUID) -> history.History:
    """The events so far, thinned to what a chart can show. Incumbents are never thinned."""
    run = lookup.run(request, id)
    if run.main is None:
        return history.read(run)
    # The script's stream is numbered in its own way, so the two are read up to the same moment.
    thinned = history.read(run.main)
    counts = Run.objects.filter(id=run.id, main=run.main).values_list("event_count", "main__event_count").first()
    if counts is None:
        return get_history(request, id)
    later = run.main.events.filter(number__gt=thinned.event_count, number__lte=counts[1]).order_by("number")
    return history.History(counts[0], [*thinned.events, *later.values_list("data", flat=True)])


@router.get("/runs/{uuid:id}/heuristics", response=list[ContributionOut])
def get_heuristics(request: HttpRequest, id: UUID) -> list[Contribution]:
    """What each heuristic spent and found."""
    run = lookup.solved(request, id)
    return contributions(history.read(run), run.seconds, running=run.state == Run.State.RUNNING)


@router.get("/comparison", response=list[Compared])
def compare_runs(
    request: HttpRequest,
    run: list[UUID] = Query(..., max_length=MAX_COMPARED),  # type: ignore[type-arg]  # noqa: B008
) -> list[dict[str, object]]:
    """The incumbents, time to the first solution and primal integral of each `run`."""
    runs = [lookup.run(request, id) for id in dict.fromkeys(run)]
    by_model = defaultdict(list)
    for each in runs:
        by_model[each.whole.model_id].append(each)
    return [_compared(each, [rival for rival in by_model[each.whole.model_id] if _alike(each, rival)]) for each in runs]


def _alike(run: Run, other: Run) -> bool:
    """One script can give different models to its solves."""
    calls = run.solved.call, other.solved.call
    return not (calls[0] and calls[1]) or calls[0]["number"] == calls[1]["number"]


def _compared(run: Run, rivals: list[Run]) -> dict[str, object]:
    values = [rival.objective for rival in rivals if rival.objective is not None]
    sense: service.Sense = "max" if run.solved.model.sense == "max" else "min"
    best = (max if sense == "max" else min)(values, default=None)
    horizon = max(rival.seconds for rival in rivals)
    incumbents = solutions.improvements(run.solved)
    steps = [(each.seconds, each.objective) for each in incumbents]
    return {
        "run": run,
        "incumbents": incumbents,
        "first_solution_seconds": incumbents[0].seconds if incumbents else None,
        "best": best,
        "horizon": horizon,
        "primal_integral": service.primal_integral(steps, best, sense, horizon) if horizon else 1.0,
    }
