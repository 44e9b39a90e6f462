"""The bundled example models."""

import ast
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from django.conf import settings

from solvers.service import InputError


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    summary: str
    path: Path


@cache
def examples() -> list[Example]:
    return [_read(path) for path in sorted(settings.EXAMPLES_DIR.glob("*.py"))]


def example(name: str) -> Example:
    for each in examples():
        if each.name == name:
            return each
    raise InputError(f"there is no example {name!r}; there are {', '.join(each.name for each in examples())}")


def is_bundled(files: list[Path]) -> bool:
    """Whether this is one example by itself, under its own name and unchanged to the byte."""
    return len(files) == 1 and any(
        files[0].name == each.path.name and files[0].read_bytes() == each.path.read_bytes() for each in examples()
    )


def _read(path: Path) -> Example:
    docstring = ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) or path.stem
    title, summary, *_ = [*docstring.split("\n\n"), ""]
    return Example(path.stem, title.rstrip("."), " ".join(summary.split()), path)
