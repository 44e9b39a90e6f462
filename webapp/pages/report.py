"""A run as one HTML file, drawn by the same scripts as its page."""

import base64
import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache

from django.template.loader import render_to_string

from solvers import service
from webapp.api.schemas import RunOut
from webapp.pages import assets
from webapp.runs import history, solutions, tables
from webapp.runs.components import Indices
from webapp.runs.contributions import contributions
from webapp.runs.models import Run
from webapp.runs.outlook import outlook
from webapp.runs.pivot import Pivot

ROWS = 5000
GRID_ROWS, GRID_COLUMNS = 100, 50
_STYLESHEETS = ("app.css", "css/run.css", "css/answer.css")
_SCRIPT = "js/pages/report.js"


def render(run: Run) -> str:
    solved = run.solved
    past = history.read(solved)
    heuristics = contributions(past, solved.seconds, running=solved.state == Run.State.RUNNING)
    diagnosis = solutions.diagnosis_of(solved)
    has_point = diagnosis.relaxation or solved.points.exists()
    point = solutions.tables_of(solved, None) if has_point else None
    answer = point if solved.incumbent_count else None
    data = {
        "run": RunOut.from_orm(run).model_dump(mode="json"),
        "events": past.events,
        "heuristics": [asdict(each) for each in heuristics],
        "outlook": asdict(outlook(solved, past, solutions.findings_of(solved))),
        "diagnosis": asdict(diagnosis),
        "objective": answer and asdict(service.breakdown(answer.problem, answer.x)),
        "grids": _grids(answer) if answer else [],
    }
    lists = _values(answer) if answer else _violations(point) if point else []
    return render_to_string("report.html", {"run": run, "data": data, "tables": lists} | _assets())


def _grids(point: tables.Tables) -> list[dict[str, object]]:
    """The variables with several indices, as far as a page can show them whole."""
    grids: list[dict[str, object]] = []
    for each in point.variables.components.indexed:
        across = min(reversed(range(len(each.sets))), key=lambda k: len(each.labels[k]) > GRID_COLUMNS)
        if len(each.sets) < 2 or len(each.labels[across]) > GRID_COLUMNS:
            continue
        pivot = Pivot(point.variables, each, "value", across)
        if len(rows := pivot.select()) <= GRID_ROWS:
            table = json.loads(json.dumps(pivot.window(rows, rows, 0, GRID_COLUMNS), default=vars))
            about = {"name": each.name, "doc": each.doc, "units": each.units}
            grids.append(about | {"sets": [{"name": name} for name in each.sets], "table": table})
    return grids


def _values(point: tables.Tables) -> list[dict[str, object]]:
    title, found = "Solution", point.variables.select(tables.Filter(sort="declared"))
    if len(found) > ROWS:
        title, found = "Nonzero variables", point.variables.select(tables.Filter(nonzero=True, sort="declared"))
    lists = [_table(title, point.variable, found) | {"bounded": True}]
    if len(expressions := point.expressions.select(tables.Filter())):
        lists.append(_table("Expressions", point.expression, expressions))
    return lists


def _violations(point: tables.Tables) -> list[dict[str, object]]:
    violated = tables.Filter(violated=True)
    parts = (
        ("Constraints violated at the nearest point", point.constraint, point.constraints.select(violated)),
        ("Variables violated at the nearest point", point.variable, point.variables.select(violated)),
    )
    return [
        _table(title, row, found) | {"bounded": True, "violated": True} for title, row, found in parts if len(found)
    ]


def _table(title: str, row: Callable[[int], object], found: Indices) -> dict[str, object]:
    return {"title": title, "rows": [row(i) for i in found[:ROWS]], "total": len(found)}


@cache
def _assets() -> dict[str, object]:
    modules = {name: _module(name) for name in assets.with_imports(_SCRIPT)}
    import_map = json.dumps({"imports": modules})
    return {
        "icon": _data_url(assets.read("favicon.svg"), "image/svg+xml"),
        "stylesheet": "\n".join(map(assets.read, _STYLESHEETS)),
        "theme": _data_url(assets.read("js/theme.js")),
        "plotly": _data_url(assets.read("plotly/plotly.min.js")),
        "script": modules[_SCRIPT],
        "import_map": import_map,
        "import_map_hash": "sha256-" + base64.b64encode(hashlib.sha256(import_map.encode()).digest()).decode(),
    }


def _module(name: str) -> str:
    """A data URL has no folder, so imports become names in the import map."""
    return _data_url(assets.IMPORT.sub(lambda path: assets.resolve(name, path[0]), assets.read(name)))


def _data_url(text: str, media_type: str = "text/javascript") -> str:
    return f"data:{media_type};charset=utf-8;base64,{base64.b64encode(text.encode()).decode()}"
