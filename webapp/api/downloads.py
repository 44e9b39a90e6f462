"""What a run found, as files that are named after it."""

import re
from pathlib import PurePosixPath
from typing import Literal
from uuid import UUID

from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header
from ninja import Router

from webapp import database
from webapp.api import stream
from webapp.api.files import attachment
from webapp.pages import report
from webapp.runs import lookup, solutions
from webapp.runs.models import Run

router = Router(tags=["Downloads"])

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_STEM_LENGTH = 60
"""Characters. Even of four bytes each, they leave room for the rest in a file name of 255 bytes."""


@router.get("/runs/{uuid:id}/solution.json")
def download_json(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The result so far as JSON, or as it was at an earlier `incumbent`. Values are by name, as Pyomo needs them."""
    return _solution(lookup.run(request, id), "json", incumbent, "application/json")


@router.get("/runs/{uuid:id}/solution.sol")
def download_sol(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The same in AMPL's .sol format, whose values are in the order of the .nl file."""
    return _solution(lookup.run(request, id), "sol", incumbent, "text/plain; charset=utf-8")


@router.get("/runs/{uuid:id}/solution.csv")
def download_csv(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The same as CSV, with a row for each variable."""
    return _solution(lookup.run(request, id), "csv", incumbent, "text/csv; charset=utf-8")


@router.get("/runs/{uuid:id}/solution.xlsx")
def download_workbook(request: HttpRequest, id: UUID, incumbent: int | None = None) -> HttpResponse:
    """The same as an Excel workbook: a summary, and a sheet for each component."""
    run = lookup.run(request, id)
    return attachment(solutions.workbook(run.solved, incumbent), _solution_name(run, "xlsx", incumbent), _WORKBOOK)


@router.get("/runs/{uuid:id}/events.jsonl")
async def download_events(request: HttpRequest, id: UUID) -> StreamingHttpResponse:
    """Every event of the search so far, one JSON object a line."""

    def find() -> tuple[UUID, str]:
        run = lookup.run(request, id)
        return run.solved.id, _name(run, "events.jsonl")

    solved, name = await database.query(find)
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(stream.json_lines(solved), content_type="application/jsonl", headers=headers)


@router.get("/runs/{uuid:id}/report.html")
def download_report(request: HttpRequest, id: UUID) -> HttpResponse:
    """One HTML file with the answer and the charts, which opens without the server."""
    run = lookup.run(request, id)
    return attachment(report.render(run), _name(run, "report.html"), "text/html; charset=utf-8")


@router.get("/runs/{uuid:id}/start")
def download_start(request: HttpRequest, id: UUID) -> HttpResponse:
    """The solution file that the run started from."""
    run = lookup.run(request, id).whole
    if not run.start:
        raise Http404("This run did not start from a solution.")
    with default_storage.open(run.start) as file:
        return attachment(file.read(), PurePosixPath(run.start).name)


def _solution(run: Run, suffix: Literal["json", "sol", "csv"], incumbent: int | None, media_type: str) -> HttpResponse:
    content = solutions.file_content(run.solved, suffix, incumbent)
    return attachment(content, _solution_name(run, suffix, incumbent), media_type)


def _solution_name(run: Run, suffix: str, incumbent: int | None) -> str:
    return _name(run, f"solution.{suffix}" if incumbent is None else f"solution-{incumbent}.{suffix}")


def _name(run: Run, ending: str) -> str:
    """`Site power · auto` gives `Site-power-auto-solution.csv`."""
    stem = re.sub(r"[^\w.=]+", "-", run.whole.name)[:_STEM_LENGTH].strip("-.")
    solve = "" if run.whole.id == run.id else f"solve-{run.number}"
    return "-".join(filter(None, (stem, solve, ending)))
