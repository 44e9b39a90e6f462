"""The charts' arithmetic, run in the browser on made-up events."""

import pytest

FIGURE = """async ([events, run, view]) => {
  const { Search } = await import("/static/js/run/search.js");
  const { searchFigure } = await import("/static/js/charts/search-figure.js");
  const search = new Search(events.map((event) => ({ worker: 0, heuristic: "recipe", ...event })));
  const whole = { name: "run", state: "finished", status: "feasible", model: { sense: "min" }, ...run };
  const { table, ...figure } = searchFigure(search, whole, 10, { view, width: 1100, room: 600 });
  return figure;
}"""
STATUS = """async (events) => {
  const { Search } = await import("/static/js/run/search.js");
  const { phase } = await import("/static/js/run/phase.js");
  return phase({ state: "running", status: "no_solution", model: { state: "ready" } }, new Search(events)).title;
}"""


@pytest.fixture(scope="module")
def blank(browser):
    with browser.new_page() as page:
        page.goto("/pipelines/")
        yield page


@pytest.fixture
def figure(blank):
    return lambda events, view="focus", **run: blank.evaluate(FIGURE, [events, run, view])


def turn(began, seconds):
    return {"event": "heuristic_ended", "began": began, "seconds": seconds, "outcome": "nothing_found"}


def bounds(*values):
    return [{"event": "bound", "seconds": i + 1, "bound": value} for i, value in enumerate(values)]


def incumbent(objective):
    return {"event": "incumbent", "seconds": 8, "objective": objective, "number": 1}


def test_k_is_drawn_through_every_turn_though_it_is_reported_only_when_it_changes(figure):
    events = [{"event": "vns", "seconds": 1, "k": 3}, turn(1, 2), turn(4, 5)]
    events += [{"event": "vns", "seconds": 7, "k": 4}, turn(6, 9)]
    (line,) = (trace for trace in figure(events)["data"] if trace["name"] == "vns")
    drawn = [(x, y) for x, y in zip(line["x"], line["y"], strict=True) if x is not None]
    assert drawn == [(1, 3), (2, 3), (4, 3), (5, 3), (6, 3), (7, 4), (9, 4)]


def test_the_search_for_alternatives_has_a_lane(figure):
    events = [turn(0, 7), {"event": "phase", "seconds": 7, "phase": "alternatives"}, {"event": "state", "seconds": 9}]
    drawn = figure(events)
    assert drawn["layout"]["yaxis4"]["ticktext"] == ["recipe", "alternatives"]
    assert [x for x in drawn["data"][0]["x"] if x is not None] == [0, 3.5, 7, 7, 8, 9]


def test_a_panel_without_data_is_a_line_that_says_why(figure):
    layout = figure([turn(0, 9), incumbent(5)])["layout"]
    assert [name for name in layout if name.startswith("yaxis")] == ["yaxis", "yaxis4"]
    assert any("No heuristic of this run dived" in each["text"] for each in layout["annotations"])
    assert "proof came before" in figure([], status="infeasible")["empty"]


@pytest.mark.parametrize(("best", "bound"), [(50_000, 49_996), (-3, -3.0002), (0, -1e-6)])
def test_focus_does_not_magnify_the_tolerance_of_a_proof(figure, best, bound):
    low, high = figure([*bounds(bound), incumbent(best)], status="optimal")["layout"]["yaxis"]["range"]
    assert (best - bound) / (high - low) < 0.01


@pytest.mark.parametrize("solutions", [[], [incumbent(105)]])
def test_focus_shows_the_climb_of_the_bound_but_not_a_useless_first_one(figure, solutions):
    events = [*bounds(-1e9, 60, 80, 95, 100), *solutions]
    low, high = figure(events)["layout"]["yaxis"]["range"]
    assert 0 < low < 60
    assert 100 < high < 200
    assert figure(events, "all")["layout"]["yaxis"]["range"][0] < -1e9


def test_compiling_is_not_called_searching(blank):
    events = [{"event": "phase", "seconds": 0, "phase": phase} for phase in ("loading", "compiling", "searching")]
    events.append({"event": "heuristic_started", "seconds": 0.1, "heuristic": "recipe"})
    titles = [blank.evaluate(STATUS, events[: i + 1]) for i in range(4)]
    assert titles == ["Starting", "Compiling", "Presolving", "Searching"]
