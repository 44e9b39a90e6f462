"""A benchmark's report as one self-contained page."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go

from solvers.bench.scoring import Run
from solvers.bench.tables import Comparison, Table, mean_integrals, tables
from solvers.model.arrays import Floats

_OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_STYLE = """
body { font: 15px system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; color: #1c2430 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .8rem; border-bottom: 1px solid #dde2e8; text-align: right }
th:first-child, td:first-child { text-align: left }
"""


def write_page(comparison: Comparison, path: Path) -> None:
    scores, *details = reversed(tables(comparison))
    config = {"displaylogo": False, "showSendToCloud": False}
    charts = [
        figure.to_html(full_html=False, include_plotlyjs=number == 0, config=config, default_height="28rem")
        for number, figure in enumerate([_gap_over_time(comparison), _integrals(comparison)])
    ]
    body = "\n".join(["<h1>Benchmark</h1>", _html(scores), *charts, *map(_html, details)])
    head = f'<meta charset="utf-8"><title>Benchmark</title><style>{_STYLE}</style>'
    path.write_text(f'<!doctype html><html lang="en"><head>{head}</head><body>{body}</body></html>', encoding="utf-8")


def _gap_over_time(comparison: Comparison) -> Any:
    figure = _figure("Mean primal gap over time", xaxis={"title": "Seconds", "type": "log"}, yaxis={"range": [0, 1.02]})
    for name, runs in comparison.items():
        limit = runs[0].trial.options.time_limit
        times = np.geomspace(limit / 2000, limit, 200)
        figure.add_scatter(x=times, y=_mean_gaps(runs, times), name=escape(name), line_shape="hv")
    return figure


def _mean_gaps(runs: Sequence[Run], times: Floats) -> Floats:
    total = np.zeros(len(times))
    for run in runs:
        gaps = np.array([1.0, *(run.gap_of(objective) for _, objective, _ in run.record.history)])
        total += gaps[np.searchsorted([seconds for seconds, _, _ in run.record.history], times, side="right")]
    return total / len(runs)


def _integrals(comparison: Comparison) -> Any:
    figure = _figure("Primal integral of each instance", xaxis={"type": "category"}, yaxis={"type": "log"})
    for name, runs in comparison.items():
        instances, integrals = zip(*sorted(mean_integrals(runs).items(), key=lambda item: item[1]), strict=True)
        figure.add_scatter(x=list(map(escape, instances)), y=integrals, name=escape(name), mode="markers")
    return figure


def _figure(title: str, **axes: Any) -> Any:
    return go.Figure(
        layout={"title": title, "template": "plotly_white", "colorway": _OKABE_ITO, "showlegend": True} | axes
    )


def _html(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = row(table.header, "th") + "".join(row(cells, "td") for cells in table.rows)
    return f"<h2>{escape(table.title)}</h2><table>{rows}</table>"
