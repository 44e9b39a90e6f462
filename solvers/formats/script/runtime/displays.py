"""Takes what a script would show on a screen: Matplotlib and Plotly figures, and data frames."""

import io
import re
import sys
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any
from weakref import WeakSet

from solvers.formats.script.runtime.absent_packages import Inert
from solvers.formats.script.runtime.import_hooks import after_import
from solvers.formats.script.runtime.parent import Parent

_DPI = 110
_MAX_PIXELS = 4000
_MAX_TABLE_ROWS = 10_000


class Displays:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._kept: WeakSet[Any] = WeakSet()
        """Figures that have been shown on their own, or saved as an image."""

    def install(self) -> None:
        after_import("matplotlib", _without_screen_or_latex)
        after_import("matplotlib.figure", self._adapt_figure)
        after_import("matplotlib.pyplot", self._adapt_pyplot)
        after_import("plotly.io._renderers", lambda module: setattr(module, "show", self._show_plotly))
        offline = {"iplot": self._show_plotly, "init_notebook_mode": Inert()}
        after_import("plotly.offline.offline", lambda module: module.__dict__.update(offline))
        webbrowser.open = lambda *_, **__: False

    def display(self, *values: Any, **_: Any) -> None:
        """As in a notebook."""
        for value in values:
            packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
            if "matplotlib" in packages and hasattr(value, "savefig"):
                self._show_figure(value)
            elif "plotly" in packages and hasattr(value, "to_html"):
                self._show_plotly(value)
            elif "pandas" in packages and hasattr(frame := getattr(value, "data", value), "to_csv"):
                self._show_frame(frame)
            elif not (isinstance(value, Inert) or _is_drawn(value)):
                print(repr(value))

    def show_figures(self, *_: Any, **__: Any) -> None:
        """Those that are open, which closes them."""
        if (pyplot := sys.modules.get("matplotlib.pyplot")) and hasattr(pyplot, "get_fignums"):
            for figure in map(pyplot.figure, pyplot.get_fignums()):
                if figure.get_axes() and figure not in self._kept:
                    self._show_figure(figure)
                pyplot.close(figure)

    def _show_figure(self, figure: Any, *_: Any, **__: Any) -> None:
        image = io.BytesIO()
        dpi = min(_DPI, _MAX_PIXELS / max(*figure.get_size_inches(), 1))
        try:
            figure.savefig(image, format="png", dpi=dpi, bbox_inches="tight")
        except Exception as error:  # noqa: BLE001 - on a screen, a figure that cannot be drawn stops nothing either
            self._parent.warn(f"A figure cannot be drawn: {' '.join(str(error).split())}")
        else:
            self._parent.show("figure", image.getvalue())
        self._kept.add(figure)

    def _show_plotly(self, figure: Any, *_: Any, **__: Any) -> None:
        import plotly.io

        self._parent.show("plotly", plotly.io.to_json(figure, validate=False).encode())

    def _show_frame(self, frame: Any) -> None:
        print(frame)
        if frame.ndim > 1 and frame.columns.nlevels > 1:
            frame = frame.set_axis([" ".join(map(str, levels)) for levels in frame.columns], axis="columns")
        if len(frame) > _MAX_TABLE_ROWS:
            self._parent.warn(f"Of a displayed table, only the first {_MAX_TABLE_ROWS:,} rows are kept.")
        self._parent.show("table", frame.head(_MAX_TABLE_ROWS).to_csv().encode(errors="replace"))

    def _adapt_figure(self, module: Any) -> None:
        save = module.Figure.savefig

        @wraps(save)
        def saving(figure: Any, fname: Any, *arguments: Any, **named: Any) -> None:
            save(figure, fname, *arguments, **named)
            if re.search(r"\.(png|jpe?g)$", str(fname), re.IGNORECASE):
                self._kept.add(figure)

        module.Figure.savefig = saving
        module.Figure.show = lambda figure, *_, **__: self._show_figure(figure)

    def _adapt_pyplot(self, pyplot: Any) -> None:
        # pyplot sets an attribute on `show`, which a method would not take.
        pyplot.show = lambda *_, **__: self.show_figures()
        pyplot.pause = pyplot.waitforbuttonpress = lambda *_, **__: None
        switch: Callable[[str], None] = pyplot.switch_backend
        pyplot.switch_backend = lambda _name: switch("agg")
        pyplot.style.use = self._forgiving(pyplot.style.use)

    def _forgiving(self, use_style: Callable[[Any], None]) -> Callable[[Any], None]:
        def use(style: Any) -> None:
            for name in (style, str(style).replace("seaborn", "seaborn-v0_8")):
                with suppress(OSError):
                    return use_style(name)
            return self._parent.warn(f"Matplotlib has no style {style} here, so its default is used.")

        return use


def _without_screen_or_latex(matplotlib: Any) -> None:
    matplotlib.use = lambda *_, **__: None
    matplotlib.rcParams.validate["text.usetex"] = lambda _: False


def _is_drawn(value: Any) -> bool:
    """What a plotting function returns says nothing that its figure does not."""
    first = value[0] if isinstance(value, list | tuple) and value else value
    return type(first).__module__.startswith(("matplotlib", "mpl_toolkits"))
