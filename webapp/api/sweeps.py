"""Sweeps: one run for each of several values of a parameter."""

from datetime import datetime
from uuid import UUID

from django.db.models import Count, Max, Min
from django.http import HttpRequest
from ninja import Field, Query, Router, Schema, Status
from pydantic import FiniteFloat

from solvers import service
from webapp.api.schemas import ModelBrief, RunOut
from webapp.api.versions import RerunIn, Symbol
from webapp.runs import lifecycle, lookup
from webapp.scenarios import sweeps, versions
from webapp.scenarios.models import SweepPoint

router = Router(tags=["What if"])

MAX_OUTPUTS = 20


class Spacing(Schema):
    first: FiniteFloat = Field(ge=-1e300, le=1e300)
    last: FiniteFloat = Field(ge=-1e300, le=1e300)
    count: int = Field(ge=2, le=sweeps.MAX_POINTS)


class SweepIn(RerunIn):
    parameter: Symbol | None = Field(None, description="The mutable parameter to set.")
    variable: Symbol | None = Field(None, description="Or else the variable to fix.")
    values: list[FiniteFloat] | None = Field(None, max_length=sweeps.MAX_POINTS)
    range: Spacing | None = Field(None, description="Instead of `values`: evenly spaced ones, with both ends.")

    def swept(self) -> tuple[str, list[float]]:
        name = self.parameter or self.variable
        if name is None or (self.parameter and self.variable):
            raise service.InputError("name either a parameter or a variable to sweep")
        if (self.values is None) == (self.range is None):
            raise service.InputError("give either a list of values or a range")
        values = sweeps.evenly_spaced(**vars(self.range)) if self.range else self.values or []
        if len(set(values)) < 2:
            raise service.InputError("a sweep needs at least two different values")
        return name, values


class PointOut(Schema):
    value: float
    run: RunOut | None = Field(description="Null if it was deleted.")
    outputs: list[float | None] = Field(description="In the order of the sweep's `outputs`.")


class SweepOut(Schema):
    id: UUID
    name: str = Field(description="Of the parameter or the variable.")
    based_on: ModelBrief | None
    outputs: list[sweeps.Output]
    points: list[PointOut] = Field(description="By rising value.")


class SweepListed(Schema):
    id: UUID = Field(alias="sweep")
    name: str
    based_on: UUID
    created: datetime
    count: int
    first: float
    last: float


class OutputChoice(Schema):
    output: list[str] | None = Field(
        None, max_length=MAX_OUTPUTS, description="Variables or named expressions. By default a few without an index."
    )


@router.post("/models/{uuid:id}/sweeps", response={201: SweepOut})
def create_sweep(request: HttpRequest, id: UUID, body: SweepIn) -> Status[dict[str, object]]:
    """Queues a run for each value, with one worker each, so that the values are spread over the slots."""
    model = lookup.model(request, id)
    made = sweeps.create(request, model, *body.swept(), body.rerun(request, workers=1), fix=bool(body.variable))
    return Status(201, _described(request, made, []))


@router.get("/models/{uuid:id}/sweeps", response=list[SweepListed])
def list_sweeps(request: HttpRequest, id: UUID) -> list[object]:
    """The sweeps of all versions of this model, newest first."""
    points = SweepPoint.objects.filter(based_on__in=versions.family(lookup.model(request, id)).values("id"))
    figures = {"created": Min("model__created"), "count": Count("pk"), "first": Min("value"), "last": Max("value")}
    own = points.filter(model__in=lookup.models(request))
    return list(own.values("sweep", "name", "based_on").annotate(**figures).order_by("-created"))


@router.get("/sweeps/{uuid:id}", response=SweepOut)
def get_sweep(request: HttpRequest, id: UUID, choice: Query[OutputChoice]) -> dict[str, object]:
    """Each value with its run, and the chosen outputs at that run's best solution."""
    return _described(request, id, choice.output and [name for name in choice.output if name])


@router.post("/sweeps/{uuid:id}/stop", response=SweepOut)
def stop_sweep(request: HttpRequest, id: UUID) -> dict[str, object]:
    """Stops every run of the sweep, keeping their best solutions so far."""
    models = [point.model_id for point in sweeps.points_of(request, id)]
    # The last in the queue first, so that none of them takes a slot that another has just left.
    for run in lookup.runs(request).filter(model__in=models).order_by("-created"):
        lifecycle.stop_run(run.id)
    return _described(request, id, [])


@router.delete("/sweeps/{uuid:id}", response={204: None})
def delete_sweep(request: HttpRequest, id: UUID) -> Status[None]:
    """Deletes a sweep with its runs. The model stays."""
    for point in reversed(sweeps.points_of(request, id)):
        lifecycle.delete_model(point.model)
    return Status(204, None)


def _described(request: HttpRequest, id: UUID, wanted: list[str] | None) -> dict[str, object]:
    points = sweeps.points_of(request, id)
    runs = sweeps.runs_of(request, points)
    outputs = sweeps.outputs(runs, wanted)
    names = [output.name for output in outputs]
    return {
        "id": id,
        "name": points[0].name,
        "based_on": points[0].based_on,
        "outputs": outputs,
        "points": [
            {"value": point.value, "run": run, "outputs": sweeps.values_of(run, names)}
            for point, run in zip(points, runs, strict=True)
        ],
    }
