"""What differs between runs. The first one named is the baseline."""

from uuid import UUID

from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema

from webapp.api.paging import Page, Paging
from webapp.api.progress import MAX_COMPARED
from webapp.runs import lookup
from webapp.runs.models import Run
from webapp.scenarios import differences
from webapp.scenarios.answers import answer_of

router = Router(tags=["What if"])


class Chosen(Schema):
    run: list[UUID] = Field(min_length=1, max_length=MAX_COMPARED)

    def runs(self, request: HttpRequest) -> list[Run]:
        """Only the sender's own, because a share link does not open a model's files."""
        found = lookup.own_runs(request).in_bulk(self.run)
        if len(found) < len(set(self.run)):
            raise Http404("There is no such run. It may have been deleted.")
        return [found[id] for id in dict.fromkeys(self.run)]


class VariableSearch(Chosen, Paging):
    pass


class DifferencesOut(Schema):
    inputs: list[differences.Input] = Field(description="The parameters, bounds and options that differ.")
    files: list[differences.FileChange] = Field(description="Those that are not as in the first run.")
    objectives: list[float | None]
    expressions: list[differences.Quantity] = Field(description="Those without an index.")


@router.get("/differences", response=DifferencesOut)
def get_differences(request: HttpRequest, chosen: Query[Chosen]) -> dict[str, object]:
    """What differs in the inputs and the objective. Every list of values has one for each `run`, in order."""
    runs = chosen.runs(request)
    return {
        "inputs": differences.inputs(runs),
        "files": differences.files(runs),
        "objectives": [run.objective for run in runs],
        "expressions": differences.expressions([answer_of(run) for run in runs]),
    }


@router.get("/differences/variables", response=Page[differences.Quantity])
def list_differing_variables(request: HttpRequest, search: Query[VariableSearch]) -> dict[str, object]:
    """The variables and indexed expressions that differ between the best solutions: integers first, then by size."""
    answers = [answer_of(run) for run in search.runs(request)]
    names = differences.variables(answers, search.q)
    return search.cut(names, len(names), lambda name: differences.quantity(name, answers))
