"""A script's solves, and what it printed, showed and wrote. The id of one of its solves will do for its own."""

from pathlib import PurePosixPath
from typing import Literal
from uuid import UUID

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponse
from ninja import Field, Query, Router, Schema

from solvers import service
from webapp import security
from webapp.api.files import attachment
from webapp.api.paging import Page, Paging
from webapp.api.schemas import RunOut, State
from webapp.runs import lifecycle, lookup
from webapp.runs.models import Run

router = Router(tags=["Scripts"])

_IMAGE_TYPES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".svg": "image/svg+xml",
}
_LAST_ID = 2**63 - 1


class SolveOut(Schema):
    id: UUID = Field(description="Every route of a run takes it, for this solve's events, tables and downloads.")
    number: int
    main: bool = Field(description="Whether it gives the script's run its result.")
    file: str
    cell: int | None = Field(description="In a notebook.")
    line: int | None = Field(description="Null for a model that the script left without solving it.")
    place: str
    names: list[str] = Field(description="What the script calls the model.")
    solver: str = Field(description="The one that the script asked for.")
    variables: int
    constraints: int
    free_variables: int
    free_integers: int
    state: State
    status: service.Status
    objective: float | None
    bound: float | None
    seconds: float
    time_limit: float


class SolveSearch(Paging):
    page_size: int = Field(1000, ge=1, le=1000)


class PrintedOut(Schema):
    text: str
    after: int = Field(description="Pass it as `after` to get only what follows.")
    whole: bool = Field(description="Whether the text is from the beginning, as it is again after a replay.")


class OutputOut(Schema):
    name: str
    kind: Literal["figure", "plotly", "table", "file"] = Field(
        description="A PNG, a Plotly figure as JSON, a displayed data frame as CSV, or a file that it wrote."
    )
    size: int = Field(description="In bytes.")
    version: str = Field(description="It changes when the script writes the file again.")


class Outputs(Schema):
    items: list[OutputOut]


@router.get("/runs/{uuid:id}/solves", response=Page[SolveOut])
def list_solves(request: HttpRequest, id: UUID, search: Query[SolveSearch]) -> dict[str, object]:
    """The script's solves, in order. `q` is looked for in their place."""
    run = lookup.run(request, id).whole
    solves = run.solves.order_by("number")
    if search.q:
        solves = solves.filter(call__place__icontains=search.q)

    def row(solve: Run) -> dict[str, object]:
        return (solve.call or {}) | vars(solve) | {"main": solve.id == run.main_id}

    return search.cut(solves, solves.count(), row)


@router.post("/runs/{uuid:id}/accept", response=RunOut)
def accept_solve(request: HttpRequest, id: UUID) -> Run:
    """Ends the solve that is under way with its best solution so far, and lets the script go on.

    With the id of a solve it ends only that one, and does nothing if the script has gone on already.
    """
    run = lookup.run(request, id)
    if not run.whole.is_script:
        raise service.InputError("this run has no script to go on with: stop it instead")
    for solve in [run] if run.part_of_id else run.solves.filter(state__in=Run.ACTIVE):
        lifecycle.stop_run(solve.id)
    return lookup.run(request, id)


@router.get("/runs/{uuid:id}/printed", response=PrintedOut)
def get_printed(
    request: HttpRequest,
    id: UUID,
    after: int = Query(0, ge=0, le=_LAST_ID),  # type: ignore[type-arg]
) -> dict[str, object]:
    """What the script has printed so far."""
    printed = lookup.run(request, id).whole.printed.order_by("id").values_list("id", "text")
    pieces = list(printed.filter(id__gte=after))
    goes_on = bool(pieces) and pieces[0][0] == after
    if after and not goes_on:
        pieces = list(printed)
    text = "".join(text for _, text in pieces[goes_on:])
    return {"text": text, "after": pieces[-1][0] if pieces else 0, "whole": not goes_on}


@router.get("/runs/{uuid:id}/outputs", response=Outputs)
def list_outputs(request: HttpRequest, id: UUID) -> dict[str, object]:
    """The figures and tables that the script has shown, and the files that it has written."""
    outputs = lookup.run(request, id).whole.outputs.order_by("id")
    return {"items": [vars(each) | {"version": PurePosixPath(each.stored).name} for each in outputs]}


@router.get("/runs/{uuid:id}/outputs/{path:name}")
def download_output(request: HttpRequest, id: UUID, name: str) -> HttpResponse:
    """One of them. It is always an attachment, and a browser runs nothing in it."""
    output = None if "\0" in name else lookup.run(request, id).whole.outputs.filter(name=name).first()
    if output is None:
        raise Http404("The script has no such output.")
    path = PurePosixPath(name)
    try:
        with default_storage.open(output.stored) as file:
            content = file.read()
    except FileNotFoundError as error:
        raise Http404("The script has just replaced this output.") from error
    response = attachment(content, path.name, _IMAGE_TYPES.get(path.suffix.lower(), "application/octet-stream"))
    response.headers["Content-Security-Policy"] = security.UNTRUSTED_CONTENT_POLICY
    return response
