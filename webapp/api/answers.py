"""The questions that people bring to a run: what is my answer, why is there none, and is it worth waiting?"""

from typing import Literal
from uuid import UUID

import numpy as np
from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from solvers import service
from webapp.api.paging import Page, Paging
from webapp.runs import history, lookup, solutions
from webapp.runs.alternatives import Alternative, Difference, SideBySide
from webapp.runs.components import ComponentKind
from webapp.runs.contents import Content, contents
from webapp.runs.diagnosis import Diagnosis
from webapp.runs.models import Run
from webapp.runs.outlook import Outlook, outlook
from webapp.runs.pivot import Pivot, PivotRow
from webapp.runs.tables import Tables

router = Router(tags=["Answers"])

MAX_SIDE = 10_000
MAX_CELLS = 250_000
_SHOWN_EXPRESSIONS = 12


class PointChoice(Schema):
    incumbent: int | None = Field(None, description="By default the best, or else the point nearest to a solution.")
    alternative: int | None = Field(None, description="One of the run's alternatives instead, counted from 1.")

    def tables(self, run: Run) -> Tables:
        return solutions.tables_of(run, self.incumbent, self.alternative)


class ComponentsOut(Schema):
    items: list[Content] = Field(description="The one with no name stands for all of its kind that have no index.")
    objective: service.Breakdown = Field(description="It is the sum of the `terms` and the `remainder`.")
    has_duals: bool


class TableSearch(Paging, PointChoice):
    kind: ComponentKind = "variable"
    component: str = Field("", description="By default the first of its kind.")
    quantity: Literal["value", "slack", "dual"] = Field("value", description="A variable's dual is its reduced cost.")
    across: int | None = Field(None, ge=0, description="The set whose labels are the columns, counted from 0.")
    nonzero: bool = Field(False, description="Only rows that are not all zero.")
    sort: str = Field(
        "",
        pattern=r"^(-?(total|(set|column):[0-9]{1,9}))?$",
        description="`total`, `set:N` of the sets that go down, or `column:N`. A minus makes the order descend.",
    )
    page_size: int = Field(25, ge=1, le=MAX_SIDE)
    first_column: int = Field(0, ge=0, le=2**31)
    columns: int = Field(25, ge=1, le=MAX_SIDE, description=f"At most {MAX_CELLS:,} cells can be asked for at once.")


class TableOut(Page[PivotRow]):
    sets: list[str] = Field(description="Those that go down, as in each row's `index`.")
    columns: list[str]
    first_column: int
    column_count: int
    totals: list[float | None] = Field(description="Of each column, over the matching rows of all pages.")
    low: float | None = Field(description="Of the whole component.")
    high: float | None


class AlternativesOut(Page[Difference]):
    alternatives: list[Alternative]
    expressions: list[Difference] = Field(description="The first few that have no index.")


@router.get("/runs/{uuid:id}/components", response=ComponentsOut)
def list_components(request: HttpRequest, id: UUID, choice: Query[PointChoice]) -> dict[str, object]:
    """The components of the model with their docs, units and sets, and the objective broken down into expressions."""
    point = choice.tables(lookup.solved(request, id))
    objective = service.breakdown(point.problem, point.x)
    return {"items": contents(point), "objective": objective, "has_duals": point.duals is not None}


@router.get("/runs/{uuid:id}/table", response=TableOut)
def get_table(request: HttpRequest, id: UUID, search: Query[TableSearch]) -> dict[str, object]:
    """One component as a pivot table, with noise as 0. `q` is looked for in the rows' labels.

    A row's `missing`, `active` and `violated` list places among its `values`: those that the component does not
    have, those at a bound, and those beyond one.
    """
    if search.page_size * search.columns > MAX_CELLS:
        raise service.InputError(f"page_size times columns may be at most {MAX_CELLS:,}")
    ranges = search.tables(lookup.solved(request, id)).of_kind(search.kind)
    pivot = Pivot(ranges, ranges.components.named(search.component), search.quantity, search.across)
    found = pivot.select(search.q, nonzero=search.nonzero, sort=search.sort)
    page = search.cut(found, len(found))
    return page | pivot.window(found, np.array(page["items"], dtype=np.intp), search.first_column, search.columns)


@router.get("/runs/{uuid:id}/alternatives", response=AlternativesOut)
def list_alternatives(request: HttpRequest, id: UUID, search: Query[Paging]) -> dict[str, object]:
    """The alternatives that the run searched for, the best first, and the variables in which they differ."""
    run = lookup.solved(request, id)
    if not (points := solutions.alternatives_of(run)):
        return search.cut([], 0) | {"alternatives": [], "expressions": []}
    compared = SideBySide(solutions.problem_of(run.model), points)
    found, expressions = compared.variables(search.q), compared.expressions(search.q)[:_SHOWN_EXPRESSIONS]
    more = {"alternatives": compared.alternatives, "expressions": expressions}
    return search.cut(found, len(found), compared.variable) | more


@router.get("/runs/{uuid:id}/diagnosis", response=Diagnosis)
def get_diagnosis(request: HttpRequest, id: UUID) -> Diagnosis:
    """Why there is no solution: limits that cannot hold together, and the least changes that would give it one.

    `irreducible` and `least` are true only if that was proved. Each list is cut off; solution.json has all of it.
    """
    return solutions.diagnosis_of(lookup.solved(request, id))


@router.get("/runs/{uuid:id}/outlook", response=Outlook)
def get_outlook(request: HttpRequest, id: UUID) -> Outlook:
    """When the last gain came, how often the best value was found again, why the bound is weak, and why it ended."""
    run = lookup.solved(request, id)
    return outlook(run, history.read(run), solutions.findings_of(run))
