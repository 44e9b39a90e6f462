"""Viewing what can be changed in a model, and changing it, which makes a new version."""

import math
from dataclasses import replace
from datetime import datetime
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, TypeVar
from uuid import UUID

from django.db.models import Count, Max, Min
from django.http import Http404, HttpRequest
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile
from pydantic import FiniteFloat, StringConstraints, TypeAdapter, ValidationError

from solvers import service
from webapp.api.paging import Page, Paging
from webapp.api.schemas import ModelBrief, RunOut
from webapp.runs import lookup, solutions
from webapp.runs.models import StoredModel
from webapp.scenarios import versions
from webapp.scenarios.edits import Edit, Range, parameters_of
from webapp.scenarios.models import SweepPoint, Version
from webapp.scenarios.sources import Source, sources_of, text_of, unpacked, with_text

router = Router(tags=["What if"])

T = TypeVar("T")
Symbol = Annotated[str, StringConstraints(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]*$")]
"""The name of a parameter, a variable or an expression."""

_TEXTS = TypeAdapter(dict[str, str])
_PARAMETERS = TypeAdapter(dict[Symbol, FiniteFloat | None])
_BOUNDS = TypeAdapter(dict[Symbol, FiniteFloat | tuple[FiniteFloat | None, FiniteFloat | None] | None])


class RerunIn(Schema):
    from_run: UUID | None = Field(None, description="The run whose options are taken, and whose solution is the start.")
    time_limit: float | None = Field(None, description="In seconds. By default that run's, or else 60.")

    def rerun(self, request: HttpRequest, **fixed: Any) -> versions.Rerun:
        earlier = lookup.run(request, self.from_run) if self.from_run else None
        options = earlier.whole.options if earlier else service.Options(workers=service.AUTO_WORKERS)
        limit = options.time_limit if self.time_limit is None else self.time_limit
        return versions.Rerun.after(earlier, replace(options, time_limit=limit, **fixed))


class EditForm(RerunIn):
    texts: str = Field("{}", description='Edited files as JSON: `{"load.csv": "hour,mw\\n1,120\\n"}`.')
    replaces: list[str] = Field([], description="For each of `files`, the file that it replaces, if not its namesake.")
    parameters: str = Field("{}", description='As JSON: `{"gas_price": 1.2}`. `null` takes an override back.')
    bounds: str = Field("{}", description='As JSON: `{"on[1]": 0, "p[2]": [null, 80]}`. `null` releases a variable.')
    solve: bool = Field(True, description="Whether to queue a run of the new version.")

    def edit(self, base: StoredModel, files: list[UploadedFile]) -> Edit:
        texts = _parsed(_TEXTS, self.texts, 'texts must be a JSON object such as {"load.csv": "hour,mw"}')
        parameters = _parsed(_PARAMETERS, self.parameters, 'parameters must be a JSON object such as {"price": 1.2}')
        bounds = _parsed(_BOUNDS, self.bounds, 'bounds must be a JSON object such as {"x": 0, "y": [null, 80]}')
        if self.replaces and len(self.replaces) != len(files):
            raise service.InputError("give `replaces` once for each of the files, or not at all")
        names = self.replaces or [_namesake(base, file.name or "") for file in files]
        replaced = [name for name, file in zip(names, files, strict=True) if name not in (file.name, *base.files)]
        if unknown := [name for name in (*replaced, *texts) if name not in sources_of(base)]:
            raise service.InputError("the model has no such file", file=unknown[0])
        if twice := [name for name in names if name in texts or names.count(name) > 1]:
            raise service.InputError("this file is changed twice", file=twice[0])
        return Edit(
            files=_edited(base, texts) | {name: file.read() for name, file in zip(names, files, strict=True)},
            parameters=parameters,
            bounds={name: _range(name, sides) for name, sides in bounds.items()},
        )


class VersionOut(Schema):
    model: ModelBrief
    number: int
    created: datetime
    summary: str = Field(description="How it differs from `based_on`. Empty for the first version.")
    based_on: UUID | None = Field(description="The id of the model that was edited.")
    from_run: UUID | None = Field(description="The run that it was edited after.")
    run_count: int
    best: float | None = Field(description="The best objective of its runs.")


class VersionMade(VersionOut):
    run: RunOut | None


class Lineage(Schema):
    items: list[VersionOut]
    sweep: UUID | None = Field(description="Set if this model is a point of a sweep, and so none of the versions.")


class SourceOut(Schema):
    name: str = Field(description="With its folder, if it has one.")
    size: int


class SourceText(SourceOut):
    text: str | None = Field(description="Null if it is over 1 MB or not text. Of a notebook, the code cells.")


class ParameterOut(Schema):
    name: str
    value: float
    doc: str
    units: str


class SymbolOut(Schema):
    name: str
    kind: Literal["continuous", "integer", "binary", "expression"]
    lower: float | None = None
    upper: float | None = None


class SymbolSearch(Paging):
    expressions: bool = Field(False, description="Named expressions too, before the variables.")


@router.get("/models/{uuid:id}/versions", response=Lineage)
def list_versions(request: HttpRequest, id: UUID) -> dict[str, object]:
    """All versions of this model, the first one first. Each has an id of its own, for every route of a model."""
    model = lookup.model(request, id)
    found = lookup.models(request).filter(id__in=versions.family(model).values("id")).select_related("version")
    scored = found.annotate(run_count=Count("runs"), lowest=Min("runs__objective"), highest=Max("runs__objective"))
    items = [
        _described(each, getattr(each, "version", None))
        | {"run_count": each.run_count, "best": each.highest if each.sense == "max" else each.lowest}
        for each in scored.order_by("version__number")
    ]
    return {"items": items, "sweep": SweepPoint.objects.filter(model=model).values_list("sweep", flat=True).first()}


@router.post("/models/{uuid:id}/versions", response={201: VersionMade})
def create_version(
    request: HttpRequest, id: UUID, form: Form[EditForm], files: File[list[UploadedFile] | None] = None
) -> Status[dict[str, object]]:
    """Stores an edited copy of this version as the next one, and solves it. Earlier versions and runs do not change.

    Each of `files` replaces the file of its name, or is added. A bound only narrows the model's own, and one number
    fixes the variable. This version's overrides and bounds carry over.
    """
    base = lookup.model(request, id)
    edit, rerun = form.edit(base, files or []), form.rerun(request) if form.solve else None
    version, run = versions.create(request, base, edit, rerun)
    return Status(201, _described(version.model, version) | {"run_count": int(bool(run)), "best": None, "run": run})


@router.get("/models/{uuid:id}/sources", response=list[SourceOut])
def list_sources(request: HttpRequest, id: UUID) -> list[Source]:
    """The files that can be edited or replaced. A zip is listed as the files in it."""
    return list(sources_of(lookup.model(request, id)).values())


@router.get("/models/{uuid:id}/sources/{path:name}", response=SourceText)
def get_source(request: HttpRequest, id: UUID, name: str) -> dict[str, object]:
    """One of them as text, to be edited and sent back in `texts`."""
    with unpacked(lookup.model(request, id)) as paths:
        if name not in paths:
            raise Http404("The model has no such file.")
        return {"name": name, "size": paths[name].stat().st_size, "text": text_of(paths[name])}


@router.get("/models/{uuid:id}/parameters", response=Page[ParameterOut])
def list_parameters(request: HttpRequest, id: UUID, search: Query[Paging]) -> dict[str, object]:
    """The script's mutable parameters, with their values in this version. None are known until it has been read."""
    found = [each for each in parameters_of(lookup.model(request, id)) if search.q.casefold() in each.name.casefold()]
    return search.cut(found, len(found))


@router.get("/models/{uuid:id}/variables", response=Page[SymbolOut])
def list_symbols(request: HttpRequest, id: UUID, search: Query[SymbolSearch]) -> dict[str, object]:
    """The variables, with their bounds in this version. One whose name is exactly `q` comes first."""
    problem = solutions.problem_of(lookup.model(request, id))
    names = [(name, j) for j, name in enumerate(problem.variable_names)]
    if search.expressions:
        names[:0] = [(name, -1) for name in service.expression_values(problem, problem.start)]
    text = search.q.casefold()
    found = sorted((each for each in names if text in each[0].casefold()), key=lambda each: each[0] != search.q)
    return search.cut(found, len(found), lambda each: _symbol(problem, *each))


def _symbol(problem: service.Problem, name: str, j: int) -> dict[str, object]:
    if j < 0:
        return {"name": name, "kind": "expression"}
    kind = "binary" if problem.binary[j] else "integer" if problem.integer[j] else "continuous"
    lower, upper = (float(side[j]) if math.isfinite(side[j]) else None for side in (problem.lower, problem.upper))
    return {"name": name, "kind": kind, "lower": lower, "upper": upper}


def _described(model: StoredModel, version: Version | None) -> dict[str, object]:
    version = version or Version(number=1)
    return {
        "model": model,
        "number": version.number,
        "created": model.created,
        "summary": version.summary,
        "based_on": version.based_on_id,
        "from_run": version.from_run_id,
    }


def _parsed(shape: TypeAdapter[T], text: str, advice: str) -> T:
    try:
        return shape.validate_json(text or "{}", strict=True)
    except ValidationError as error:
        raise service.InputError(advice) from error


def _edited(base: StoredModel, texts: dict[str, str]) -> dict[str, bytes]:
    if not texts:
        return {}
    with unpacked(base) as paths:
        return {name: with_text(paths[name], text) for name, text in texts.items()}


def _namesake(base: StoredModel, name: str) -> str:
    """An upload has no folder, so it stands for the one file of its name, wherever that lies."""
    alike = [each for each in sources_of(base) if PurePosixPath(each).name == name]
    if name in base.files or not alike:
        return name
    if len(alike) > 1:
        raise service.InputError(f"say in `replaces` which is meant: {', '.join(alike)}", file=name)
    return alike[0]


def _range(name: str, sides: float | tuple[float | None, float | None] | None) -> Range | None:
    lower, upper = sides if isinstance(sides, tuple) else (sides, sides)
    if lower is not None and upper is not None and lower > upper:
        raise service.InputError(f"the lower bound of {name}, {lower:.15g}, is above its upper bound, {upper:.15g}")
    return None if lower is None and upper is None else [lower, upper]
