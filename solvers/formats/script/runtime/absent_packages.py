"""Lets a script go on without a package that only draws, and says how to get any package that is missing."""

import sys
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Self

_DRAWING = {"seaborn", "bokeh", "altair", "graphviz", "folium", "scienceplots", "ipywidgets"}
_DISTRIBUTIONS = {"sklearn": "scikit-learn", "idaes": "idaes-pse", "cv2": "opencv-python", "docx": "python-docx"}


def how_to_install(module: str, *, confined: bool) -> str:
    package = module.partition(".")[0]
    command = f"pip install {_DISTRIBUTIONS.get(package, package)}"
    who = "the server's operator can add it" if confined else "add it"
    return f"{who} with `{command}` in Incumbent's environment"


class Inert:
    """Accepts any use and does nothing. It is no number, so it cannot slip into a model."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return Inert()

    def __call__(self, *_: Any, **__: Any) -> Any:
        return Inert()

    def __getitem__(self, _: Any) -> Any:
        return Inert()

    def __setitem__(self, _: Any, __: Any) -> None:
        pass

    def __iter__(self) -> Iterator[Any]:
        """Two items, as in `figure, axes = subplots()`."""
        return iter((Inert(), Inert()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


class _DrawingFinder:
    """Comes last among the finders, so it answers only for what is not installed."""

    def __init__(self, on_import: Callable[[str], None]) -> None:
        self._on_import = on_import

    def find_spec(self, name: str, _path: Sequence[str] | None, _target: ModuleType | None = None) -> ModuleSpec | None:
        loader: Any = self
        asked_by = sys._getframe(1)
        while asked_by.f_back and asked_by.f_globals.get("__name__", "").startswith(("importlib", "_frozen")):
            asked_by = asked_by.f_back
        # Libraries probe for optional packages, and must not be deceived.
        if name.partition(".")[0] not in _DRAWING or "site-packages" in asked_by.f_code.co_filename:
            return None
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return inert_module(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        self._on_import(module.__name__.partition(".")[0])


def inert_module(name: str) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(__getattr__=Inert().__getattr__, __path__=[])
    return module


def replace_missing_drawing_packages(warn: Callable[[str], None], *, confined: bool) -> None:
    def tell(name: str) -> None:
        warn(f"{name} is not installed, so it draws nothing; {how_to_install(name, confined=confined)}.")

    sys.meta_path.append(_DrawingFinder(tell))
