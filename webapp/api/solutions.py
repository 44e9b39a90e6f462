"""Browsing and downloading what a run found."""

from pathlib import PurePosixPath
from uuid import UUID

from django.core.files.storage import default_storage
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from ninja import Field, Query, Router, Schema

from webapp import database
from webapp.api import stream
from webapp.api.files import attachment
from webapp.api.paging import Page, Paging
from webapp.pages import report
from webapp.runs import lookup, solutions, tables
from webapp.runs.models import Point

router = Router(tags=["Solutions"])


class IncumbentOut(Schema):
    number: int
    seconds: float
    objective: float
    heuristic: str
    max_violation: float = Field(description="Relative, as the check compares it with its tolerance.")
    max_absolute_violation: float | None = Field(description="In the model's own units. Null if it was not recorded.")


class PointSearch(Paging):
    incumbent: int | None = Field(None, description="By default the best, or else the least-violating point.")


class RowSearch(PointSearch):
    nonzero: bool = Field(False, description="Only those whose value is not zero.")
    active: bool = Field(False, description="Only those at a bound.")
    violated: bool = Field(False, description="Only violated ones, the worst first.")

    def filter(self) -> tables.Filter:
        return tables.Filter(self.q, self.nonzero, self.active, self.violated)


class ChangeSearch(PointSearch):
    since: int = Field(description="The number of the incumbent to compare with.")


@router.get("/runs/{uuid:id}/incumbents", response=list[IncumbentOut])
def list_incumbents(request: HttpRequest, id: UUID) -> QuerySet[Point]:
    """Every incumbent, from the first to the best."""
    return lookup.run(request, id).points.exclude(number=Point.NEAREST).defer("packed").order_by("number")


@router.get("/runs/{uuid:id}/variables", response=Page[tables.Variable])
def list_variables(request: HttpRequest, id: UUID, search: Query[RowSearch]) -> dict[str, object]:
    """The variables of a solution, with their bounds. An infinite or undefined number is null.

    `violation` is in the model's own units, and `relative_violation` is what the check compares with its tolerance.
    """
    point = solutions.tables_of(lookup.run(request, id), search.incumbent)
    found = point.variables.select(search.filter())
    return search.cut(found, len(found), point.variable)


@router.get("/runs/{uuid:id}/constraints", response=Page[tables.Constraint])
def list_constraints(request: HttpRequest, id: UUID, search: Query[RowSearch]) -> dict[str, object]:
    """The constraints at a solution. The slack is the distance to the nearer bound, negative outside."""
    point = solutions.tables_of(lookup.run(request, id), search.incumbent)
    found = point.constraints.select(search.filter())
    return search.cut(found, len(found), point.constraint)


@router.get("/runs/{uuid:id}/changes", response=Page[tables.Change])
def list_changes(request: HttpRequest, id: UUID, search: Query[ChangeSearch]) -> dict[str, object]:
    """The variables that differ between two incumbents, integers first."""
    run = lookup.run(request, id)
    before = solutions.incumbent_of(run, search.since).values
    point = solutions.tables_of(run, search.incumbent)
    found = point.changed_since(before, search.q)
    return search.cut(found, len(found), lambda j: point.change(j, before))


@router.get("/runs/{uuid:id}/solution.json")
def download_json(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The result so far as JSON, or as it was at an earlier `incumbent`."""
    content = solutions.file_content(lookup.run(request, id), "json", incumbent)
    return attachment(content, _name("json", incumbent), "application/json")


@router.get("/runs/{uuid:id}/solution.sol")
def download_sol(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The same in AMPL's .sol format."""
    content = solutions.file_content(lookup.run(request, id), "sol", incumbent)
    return attachment(content, _name("sol", incumbent), "text/plain; charset=utf-8")


@router.get("/runs/{uuid:id}/solution.csv")
def download_csv(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The same as CSV, with a row for each variable."""
    content = solutions.file_content(lookup.run(request, id), "csv", incumbent)
    return attachment(content, _name("csv", incumbent), "text/csv; charset=utf-8")


@router.get("/runs/{uuid:id}/events.jsonl")
async def download_events(request: HttpRequest, id: UUID) -> StreamingHttpResponse:
    """Every event of the search so far, one JSON object a line."""
    run = await database.query(lambda: lookup.run(request, id))
    headers = {"Content-Disposition": 'attachment; filename="events.jsonl"'}
    return StreamingHttpResponse(stream.json_lines(run.id), content_type="application/jsonl", headers=headers)


@router.get("/runs/{uuid:id}/report.html")
def download_report(request: HttpRequest, id: UUID) -> HttpResponse:
    """One HTML file with the charts and the solution, which opens without the server."""
    return attachment(report.render(lookup.run(request, id)), "report.html", "text/html; charset=utf-8")


@router.get("/runs/{uuid:id}/start")
def download_start(request: HttpRequest, id: UUID) -> HttpResponse:
    """The solution file that the run started from."""
    run = lookup.run(request, id)
    if not run.start:
        raise Http404("This run did not start from a solution.")
    with default_storage.open(run.start) as file:
        return attachment(file.read(), PurePosixPath(run.start).name)


def _name(suffix: str, incumbent: int | None) -> str:
    return f"solution.{suffix}" if incumbent is None else f"solution-{incumbent}.{suffix}"
