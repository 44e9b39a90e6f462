"""Makes a run's Result from what its processes reported, so that the supervisor never has to read the model."""

from pathlib import Path

import numpy as np

from solvers.formats.files import read_bytes
from solvers.formats.findings import Findings
from solvers.formats.nl import read_annotations
from solvers.formats.nl.header import as_bytes, read_header
from solvers.formats.results import Improvement, NearestPoint, Result, Violation, with_findings
from solvers.model.evaluation import named_values
from solvers.processes.channel import Message
from solvers.processes.merge import Merge
from solvers.processes.process_group import ProcessGroup
from solvers.search.events import times_found_again


def conclude(group: ProcessGroup, merge: Merge, path: Path) -> Result:
    """End the stream of events, and give its result."""
    if group.description:
        names = group.description["names"]
        variable_count, constraint_count = len(names), group.description["constraints"]
    else:
        header = read_header(as_bytes(read_bytes(path), path.name), path.name)
        names, variable_count, constraint_count = [], header.variables, header.constraints
    best, finished = merge.best, merge.finish(group.seconds, group.reason)
    findings = Findings.from_json(merge.findings).at(finished.objective, finished.bound)
    expressions = {}
    if best and group.description["has_expressions"]:
        expressions = named_values(read_annotations(path), np.array(best.values))
    result = Result(
        status=finished.status,
        sense=group.description.get("sense"),
        objective=finished.objective,
        bound=finished.bound,
        max_violation=best.max_violation if best else None,
        max_absolute_violation=best.max_absolute_violation if best else None,
        seconds=finished.seconds,
        variables=_named(names, best.values) if best else {},
        history=tuple(Improvement(*step) for step in merge.history),
        nearest=None if best else _nearest_point(merge, names, group.worst),
        variable_count=variable_count,
        constraint_count=constraint_count,
        reason=finished.reason,
        found_again=times_found_again(finished.objective, merge.rediscovered),
        expressions=expressions,
    )
    return with_findings(result, findings, group.row_names)


def _nearest_point(merge: Merge, names: list[str], worst: list[Message]) -> NearestPoint | None:
    """The elastic search comes nearer than the points that the search has rejected."""
    if relaxation := merge.findings.get("relaxation"):
        point, values = relaxation["nearest"], relaxation["values"]
    elif merge.nearest:
        point, values = vars(merge.nearest) | {"worst": worst}, merge.nearest.values
    else:
        return None
    return NearestPoint(
        max_violation=point["max_violation"],
        max_absolute_violation=point["max_absolute_violation"],
        variables=_named(names, values),
        worst=tuple(Violation(**each) for each in point["worst"]),
    )


def _named(names: list[str], values: list[float]) -> dict[str, float]:
    return dict(zip(names, (np.array(values) + 0.0).tolist(), strict=True))
