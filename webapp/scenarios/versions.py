"""The versions of a model, and solving one from the solution of another."""

from dataclasses import dataclass
from uuid import UUID

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.http import HttpRequest

from solvers import service
from webapp.runs import lifecycle
from webapp.runs.models import NAME_LENGTH, Run, StoredModel
from webapp.scenarios.answers import answer_of
from webapp.scenarios.edits import Edit, edited
from webapp.scenarios.models import SweepPoint, Version
from webapp.worker import broker


@dataclass(frozen=True)
class Rerun:
    """How an edited model is solved."""

    options: service.Options
    earlier: Run | None
    start: bytes | None

    @classmethod
    def after(cls, earlier: Run | None, options: service.Options) -> "Rerun":
        """Starts from the last solution on the way here, so that an edit that failed does not lose it."""
        run = earlier
        while run is not None:
            if answer := answer_of(run):
                return cls(options, earlier, answer.as_start())
            run = version_of(run.whole.model).from_run
        return cls(options, earlier, None)

    def queue(self, request: HttpRequest, model: StoredModel, name: str) -> Run:
        """Not as a continuation: the earlier run's bound does not hold for this model."""
        start = ContentFile(self.start, "previous-solution.json") if self.start else None
        script = self.earlier.whole.script if self.earlier else None
        return lifecycle.create_run(request, model, self.options, name=name[:NAME_LENGTH], start=start, script=script)


def version_of(model: StoredModel) -> Version:
    return Version.objects.filter(model=model).first() or Version(model_id=model.id, family=model.id, number=1)


def listed_as(model: StoredModel) -> StoredModel:
    """The version that a sweep's point belongs to. Any other model stands for itself."""
    point = SweepPoint.objects.filter(model=model).select_related("based_on").first()
    return (point and point.based_on) or model


def family(model: StoredModel) -> QuerySet[StoredModel]:
    """All versions, the first one first."""
    id: UUID = version_of(listed_as(model)).family
    return StoredModel.objects.filter(Q(id=id) | Q(version__family=id)).order_by("version__number")


def one_of_each_family(models: QuerySet[StoredModel]) -> QuerySet[StoredModel]:
    """The earliest version that is left."""
    earlier = Version.objects.filter(family=OuterRef("version__family"), number__lt=OuterRef("version__number"))
    return models.filter(~Exists(earlier), sweep_point__based_on=None)


def with_sweep_points(models: QuerySet[StoredModel]) -> QuerySet[StoredModel]:
    ids = list(models.values_list("id", flat=True))
    return StoredModel.objects.filter(Q(id__in=ids) | Q(sweep_point__based_on__in=ids))


def create(request: HttpRequest, base: StoredModel, edit: Edit, rerun: Rerun | None) -> tuple[Version, Run | None]:
    edit = edit.without_repeats(base)
    if not (summary := edit.summary(base)):
        raise service.InputError("nothing was changed: edit or replace a file, set a parameter or bound a variable")
    if point := SweepPoint.objects.filter(model=base).first():
        summary = f"{summary}, at {point.name} = {point.value:.15g}"
    with edited(request, base, edit) as model, transaction.atomic():
        id, number = _next_number(listed_as(base))
        earlier = rerun.earlier.whole if rerun and rerun.earlier else None
        version = Version.objects.create(
            model=model, family=id, number=number, based_on=base, from_run=earlier, summary=summary
        )
        if rerun:
            return version, rerun.queue(request, model, f"{model.name} v{number} · {summary}")
        if model.state == StoredModel.State.PENDING:
            broker.request_prepare(model.id)
        return version, None


def _next_number(model: StoredModel) -> tuple[UUID, int]:
    id = Version.objects.get_or_create(model=model, defaults={"family": model.id, "number": 1})[0].family
    versions = Version.objects.filter(family=id)
    # Locked, so that two edits that arrive together take turns.
    versions.select_for_update().order_by("number").first()
    return id, 1 + versions.aggregate(last=Max("number"))["last"]
