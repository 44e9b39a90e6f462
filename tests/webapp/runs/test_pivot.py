from dataclasses import replace

import numpy as np
import pytest

from solvers import service
from solvers.model.builder import ProblemBuilder
from webapp.runs.alternatives import SideBySide
from webapp.runs.contents import contents
from webapp.runs.pivot import Pivot
from webapp.runs.tables import Filter, Tables

# In no order, as in an .nl file. There is no flow[b,10,dry].
VALUES = {"flow[b,2,wet]": 4, "cost": 7, "flow[a,10,dry]": 2.8e-9, "flow[a,2,dry]": 1, "flow[b,2,dry]": 9}
VALUES |= {"flow[a,10,wet]": -3, "open[1]": 1}


@pytest.fixture(scope="module")
def tables():
    builder = ProblemBuilder()
    variables = [builder.add_variable(-9, 9, integer=name == "open[1]") for name in VALUES]
    problem = replace(builder.build(variables[1]), variable_names=tuple(VALUES))
    return Tables(problem, np.array([*VALUES.values()], dtype=float))


def table(tables, across, first_column=0, width=9, **selection):
    pivot = Pivot(tables.variables, tables.variables.components.named("flow"), "value", across)
    rows = pivot.select(**selection)
    return pivot.window(rows, rows, first_column, width)


def test_one_set_goes_across_and_the_others_down_with_gaps_and_without_noise(tables):
    found = table(tables, across=1)
    assert (found["columns"], found["totals"], found["low"], found["high"]) == (["2", "10"], [14, -3], -3, 9)
    assert [(row.index, row.values, row.missing, row.active, row.total) for row in found["items"]] == [
        (["a", "dry"], [1, 0], [], [], 1),
        (["a", "wet"], [None, -3], [0], [], -3),
        (["b", "dry"], [9, None], [1], [0], 9),
        (["b", "wet"], [4, None], [1], [], 4),
    ]
    assert [row.values for row in table(tables, across=1, first_column=1, width=1)["items"]][:2] == [[0], [-3]]


@pytest.mark.parametrize(
    ("selection", "rows"),
    [
        ({"sort": "column:0"}, ["a10", "a2", "b2"]),
        ({"sort": "-column:1"}, ["b2", "a10", "a2"]),
        ({"sort": "-set:1"}, ["a10", "a2", "b2"]),
        ({"sort": "-total", "q": "A"}, ["a2", "a10"]),
    ],
)
def test_rows_sort_by_number_with_blanks_last(tables, selection, rows):
    assert ["".join(row.index) for row in table(tables, across=2, **selection)["items"]] == rows


def test_a_row_of_noise_is_zero_and_unknown_sets_and_columns_are_refused(tables):
    assert len(table(tables, across=None)["items"]) - len(table(tables, across=None, nonzero=True)["items"]) == 1
    for choices in ({"across": 3}, {"across": 0, "sort": "column:2"}, {"across": 0, "sort": "set:2"}):
        with pytest.raises(service.InputError):
            table(tables, **choices)


def test_a_list_keeps_exact_values_and_follows_its_sets_unless_it_is_sorted(tables):
    def listed(**wanted):
        return [tables.variable(j) for j in tables.variables.select(Filter(**wanted))]

    noise = listed(component="flow")[1]
    assert (noise.component, noise.index, noise.value, noise.denoised) == ("flow", ("a", "10", "dry"), 2.8e-9, 0)
    assert [each.name for each in listed(scalars=True)] == ["cost"]
    assert [each.component for each in listed(sort="declared")] == [*["flow"] * 5, "cost", "open"]
    assert [each.denoised for each in listed(sort="-value", q="flow")] == [9, 4, 1, 0, -3]
    assert [each.name for each in listed(sort="name")][1:3] == ["flow[a,2,dry]", "flow[a,10,dry]"]


def test_the_contents_put_scalars_together_and_tell_numbers_from_names(tables):
    scalars, flow, opened = contents(tables)
    assert (scalars.name, scalars.size, flow.size, flow.nonzero, flow.active) == ("", 1, 5, 4, 1)
    assert [(each.size, each.numeric) for each in flow.sets] == [(2, False), (2, True), (2, False)]
    assert (flow.integer, opened.integer) == (False, True)


def test_alternatives_list_only_what_differs_with_the_integers_first(tables):
    other = np.array([*(VALUES | {"cost": 8, "open[1]": 2, "flow[a,10,dry]": 0}).values()], dtype=float)
    compared = SideBySide(tables.problem, [(7, tables.x), (8, other)])
    differences = [compared.variable(j) for j in compared.variables("")]
    assert [(each.name, each.values) for each in differences] == [("open[1]", [1, 2]), ("cost", [7, 8])]
    assert [(each.integers_changed, each.continuous_changed) for each in compared.alternatives] == [(0, 0), (1, 1)]
