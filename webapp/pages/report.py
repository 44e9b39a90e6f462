"""A run as one HTML file, drawn by the same scripts as its page."""

import base64
import hashlib
import json
import posixpath
import re
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from webapp.api.schemas import RunOut
from webapp.runs import history, solutions, tables
from webapp.runs.contributions import contributions
from webapp.runs.models import Point, Run

ROWS = 5000
_SCRIPT = "js/pages/report.js"
_IMPORT = re.compile(r'(?<= from ")[^"]+\.js(?=";)')


def render(run: Run) -> str:
    past = history.read(run)
    heuristics = contributions(past, run.seconds, running=run.state == Run.State.RUNNING)
    data = {
        "run": RunOut.from_orm(run).model_dump(mode="json"),
        "events": past.events,
        "heuristics": [asdict(each) for each in heuristics],
    }
    return render_to_string("report.html", {"run": run, "data": data, "tables": _tables(run)} | _assets())


def _tables(run: Run) -> list[dict[str, object]]:
    if run.incumbent_count:
        point = solutions.tables_of(run, run.incumbent_count)
        title, found = "Solution", point.variables.select(tables.Filter())
        if len(found) > ROWS:
            title, found = "Nonzero variables", point.variables.select(tables.Filter(nonzero=True))
        return [_table(title, point.variable, found)]
    if run.points.filter(number=Point.NEAREST).exists():
        point = solutions.tables_of(run, None)
        violated = tables.Filter(violated=True)
        parts = (
            ("Constraints violated at the nearest point", point.constraint, point.constraints.select(violated)),
            ("Variables violated at the nearest point", point.variable, point.variables.select(violated)),
        )
        return [_table(title, row, found) | {"violated": True} for title, row, found in parts if len(found)]
    return []


def _table(title: str, row: Callable[[int], object], found: tables.Indices) -> dict[str, object]:
    return {"title": title, "rows": [row(i) for i in found[:ROWS]], "total": len(found)}


@cache
def _assets() -> dict[str, object]:
    modules: dict[str, str] = {}
    _collect(_SCRIPT, modules)
    import_map = json.dumps({"imports": modules})
    return {
        "icon": _data_url(_read("favicon.svg"), "image/svg+xml"),
        "stylesheet": _read("app.css"),
        "theme": _data_url(_read("js/theme.js")),
        "plotly": _data_url(_read("plotly/plotly.min.js")),
        "script": modules[_SCRIPT],
        "import_map": import_map,
        "import_map_hash": "sha256-" + base64.b64encode(hashlib.sha256(import_map.encode()).digest()).decode(),
    }


def _collect(name: str, modules: dict[str, str]) -> None:
    """Adds a module and all that it imports. A data URL has no folder, so imports become names in the import map."""

    def resolve(match: re.Match[str]) -> str:
        imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), match[0]))
        if imported not in modules:
            _collect(imported, modules)
        return imported

    modules[name] = _data_url(_IMPORT.sub(resolve, _read(name)))


def _read(name: str) -> str:
    return Path(str(finders.find(name))).read_text(encoding="utf-8")


def _data_url(text: str, media_type: str = "text/javascript") -> str:
    return f"data:{media_type};charset=utf-8;base64,{base64.b64encode(text.encode()).decode()}"
