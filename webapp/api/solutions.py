"""Lists of what a run found."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from webapp.api import answers, downloads
from webapp.api.paging import Page, Paging
from webapp.runs import lookup, solutions, tables
from webapp.runs.models import Point

router = Router(tags=["Solutions"])
router.add_router("", answers.router)
router.add_router("", downloads.router)


class IncumbentOut(Schema):
    number: int
    seconds: float
    objective: float
    heuristic: str
    max_violation: float = Field(description="Relative, as the check compares it with its tolerance.")
    max_absolute_violation: float | None = Field(description="In the model's own units. Null if it was not recorded.")


class EntrySearch(Paging, answers.PointChoice):
    component: str = Field("", description="Only the entries of this component, in the order of its sets.")
    scalars: bool = Field(False, description="Only those that have no index.")
    nonzero: bool = Field(False, description="Only those whose value is not zero.")
    sort: str = Field(
        "",
        pattern=r"^(-?(name|value|lower|upper|slack|dual)|declared)?$",
        description="`name`, `value`, `lower`, `upper`, `slack` or `dual` (of a variable, its reduced cost). "
        "A minus before it makes the order descend. `declared` goes component by component, and the default is the "
        "order of the .nl file.",
    )

    def filter(self) -> tables.Filter:
        return tables.Filter(**self.model_dump(include=set(tables.Filter.__dataclass_fields__)))


class RowSearch(EntrySearch):
    active: bool = Field(False, description="Only those at a bound.")
    violated: bool = Field(False, description="Only violated ones, the worst first.")


class ChangeSearch(Paging, answers.PointChoice):
    since: int = Field(description="The number of the incumbent to compare with.")


@router.get("/runs/{uuid:id}/incumbents", response=list[IncumbentOut])
def list_incumbents(request: HttpRequest, id: UUID) -> QuerySet[Point]:
    """Every incumbent, from the first to the best."""
    return lookup.solved(request, id).points.exclude(number=Point.NEAREST).defer("packed").order_by("number")


@router.get("/runs/{uuid:id}/variables", response=Page[tables.Variable])
def list_variables(request: HttpRequest, id: UUID, search: Query[RowSearch]) -> dict[str, object]:
    """The variables of a solution, with their bounds. An infinite or undefined number is null.

    `violation` is in the model's own units, and `relative_violation` is what the check compares with its tolerance.
    `denoised` is the value with numerical noise as 0. `reduced_cost` is local, with the integers fixed.
    """
    point = search.tables(lookup.solved(request, id))
    found = point.variables.select(search.filter())
    return search.cut(found, len(found), point.variable)


@router.get("/runs/{uuid:id}/constraints", response=Page[tables.Constraint])
def list_constraints(request: HttpRequest, id: UUID, search: Query[RowSearch]) -> dict[str, object]:
    """The constraints at a solution. The slack is the distance to the nearer bound, negative outside.

    `dual` is the change in the objective for each unit by which the side rises: locally, with the integers fixed.
    """
    point = search.tables(lookup.solved(request, id))
    found = point.constraints.select(search.filter())
    return search.cut(found, len(found), point.constraint)


@router.get("/runs/{uuid:id}/expressions", response=Page[tables.Expression])
def list_expressions(request: HttpRequest, id: UUID, search: Query[EntrySearch]) -> dict[str, object]:
    """The model's named expressions at a solution."""
    point = search.tables(lookup.solved(request, id))
    found = point.expressions.select(search.filter())
    return search.cut(found, len(found), point.expression)


@router.get("/runs/{uuid:id}/changes", response=Page[tables.Change])
def list_changes(request: HttpRequest, id: UUID, search: Query[ChangeSearch]) -> dict[str, object]:
    """The variables that differ between two incumbents, integers first."""
    run = lookup.solved(request, id)
    before = solutions.incumbent_of(run, search.since).values
    point = search.tables(run)
    found = point.changed_since(before, search.q)
    return search.cut(found, len(found), lambda j: point.change(j, before))
