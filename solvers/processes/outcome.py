"""Makes a run's Result from what its processes reported, so that the supervisor never has to read the model."""

from pathlib import Path

from solvers.formats.files import read_bytes
from solvers.formats.nl.header import as_bytes, read_header
from solvers.formats.results import Improvement, NearestPoint, Result, Violation
from solvers.processes.channel import Message
from solvers.processes.merge import Merge
from solvers.processes.process_group import ProcessGroup
from solvers.search.events import Nearest


def conclude(group: ProcessGroup, merge: Merge, path: Path) -> Result:
    """End the stream of events, and give its result."""
    if group.description:
        names = group.description["names"]
        variable_count, constraint_count = len(names), group.description["constraints"]
    else:
        header = read_header(as_bytes(read_bytes(path), path.name), path.name)
        names, variable_count, constraint_count = [], header.variables, header.constraints
    best, nearest, finished = merge.best, merge.nearest, merge.finish(group.seconds)
    return Result(
        status=finished.status,
        sense=group.description.get("sense"),
        objective=finished.objective,
        bound=finished.bound,
        max_violation=best.max_violation if best else None,
        max_absolute_violation=best.max_absolute_violation if best else None,
        seconds=finished.seconds,
        variables=_named(names, best.values) if best else {},
        history=tuple(Improvement(*step) for step in merge.history),
        nearest=_nearest_point(nearest, names, group.worst) if nearest else None,
        variable_count=variable_count,
        constraint_count=constraint_count,
    )


def _nearest_point(event: Nearest, names: list[str], worst: list[Message]) -> NearestPoint:
    return NearestPoint(
        max_violation=event.max_violation,
        max_absolute_violation=event.max_absolute_violation,
        variables=_named(names, event.values),
        worst=tuple(Violation(**each) for each in worst),
    )


def _named(names: list[str], values: list[float]) -> dict[str, float]:
    return {name: value + 0.0 for name, value in zip(names, values, strict=True)}
