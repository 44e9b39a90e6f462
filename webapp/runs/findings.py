"""What a search has said about its answer: duals, alternatives, a conflict, the least relaxation, a weak bound."""

import json

from solvers import service
from webapp.runs.models import Run


def of(run: Run) -> service.Findings:
    """As stored. `Findings.at` drops what a later solution has outdated."""
    stored = run.solved.findings.values_list("kind", "data")
    return service.Findings.from_json({kind: json.loads(data) for kind, data in stored})


def store(run: Run, finding: service.Finding) -> bool:
    """Inside `event_store.locked`. What the worker with a proof has found is not replaced by the others."""
    earlier = run.findings.filter(kind=finding.kind).values_list("data", flat=True).first()
    if earlier is not None and run.reason == "proof":
        return False
    data = json.dumps(finding.data)
    if earlier is None:
        run.findings.create(kind=finding.kind, data=data)
    else:
        run.findings.filter(kind=finding.kind).update(data=data)
    run.size += len(data) - len(earlier or "")
    return True
