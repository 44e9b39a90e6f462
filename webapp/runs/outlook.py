"""What says whether a search is worth waiting for."""

from dataclasses import dataclass
from typing import cast

from solvers import service
from webapp.runs.history import History
from webapp.runs.models import Run


@dataclass(frozen=True)
class Outlook:
    last_gain: float | None
    found_again: int
    weak_bound: str | None
    reason: service.Reason | None


def outlook(run: Run, history: History, findings: service.Findings) -> Outlook:
    best = max(history.named("incumbent"), key=lambda each: each["number"], default=None)
    rediscovered = [each["objective"] for each in history.named("rediscovery")]
    return Outlook(
        last_gain=best["seconds"] if best else None,
        found_again=service.times_found_again(best["objective"], rediscovered) if best else 0,
        weak_bound=findings.weak_bound,
        reason=cast(service.Reason, run.reason) or None,
    )
