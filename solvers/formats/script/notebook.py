"""The code of a Jupyter notebook, and IPython's own syntax as plain Python."""

import ast
import json
import re
import warnings
from typing import NamedTuple

from solvers.model.errors import InputError

SCRIPT_SUFFIXES = (".py", ".ipynb")

_IS_CODE = {"code": True, "markdown": False, "raw": False, "heading": False}
_CELL_MAGIC = re.compile(r"\s*%%(\w+)[ \t]*(.*)\n?")
_MAGIC = re.compile(r"(\s*)([\w, ]+=\s*)?([!%])(.*)")
_BARE_MAGIC = re.compile(r"(\s*)()()((?:pip3?|conda|mamba|apt|apt-get|cd|ls)\s.*)")
_HELP = re.compile(r"(\s*)(\?+[\w.]+|[\w.]+\?+)\s*")
_WRAPPERS = ("time", "timeit", "capture", "prun")
"""Magics that only measure or silence the code that they are given."""


class Cell(NamedTuple):
    number: int
    """From 1, counting cells of every kind."""
    source: str
    may_fail: bool


def code_cells(text: str, file: str) -> list[Cell]:
    try:
        notebook = json.loads(text)
        cells = notebook["worksheets"][0]["cells"] if "worksheets" in notebook else notebook["cells"]
        language = notebook.get("metadata", {}).get("kernelspec", {}).get("language", "python")
        found = [
            Cell(
                number,
                "".join(cell.get("source", cell.get("input", ""))).replace("\r\n", "\n"),
                "raises-exception" in cell.get("metadata", {}).get("tags", ()),
            )
            for number, cell in enumerate(cells, 1)
            if _IS_CODE[cell["cell_type"]]
        ]
    except json.JSONDecodeError as error:
        cause = (
            f"the notebook is damaged: {error.msg} (column {error.colno})" if text.strip() else "the notebook is empty"
        )
        raise InputError(cause, file=file, line=error.lineno) from error
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(
            "this is not a Jupyter notebook, or a cell lacks its proper type or source", file=file
        ) from error
    if not str(language).lower().startswith("python"):
        raise InputError(f"the notebook is written in {language}; only Python is run", file=file)
    return found


def code_of(text: str, file: str) -> str:
    """All the code of a script or of a notebook."""
    return "\n".join(cell.source for cell in code_cells(text, file)) if file.lower().endswith(".ipynb") else text


def parse(source: str, file: str) -> ast.Module:
    """Magics and shell commands become calls of `get_ipython()`, each on the line where it stood.

    Only a line that Python rejects is taken for one, so a line of an expression may begin with `%` or `!=`.
    """
    if magic := _CELL_MAGIC.match(source):
        body = source[magic.end() :]
        if magic[1] in _WRAPPERS:
            return parse("\n" * magic[0].count("\n") + body, file)
        source = f"get_ipython().run_cell_magic({magic[1]!r}, {magic[2]!r}, {body!r})"
    lines = source.split("\n")
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse("\n".join(lines), file)
        except SyntaxError as error:
            if not (error.lineno and error.lineno <= len(lines) and _translate(lines, error.lineno - 1)):
                raise


def _translate(lines: list[str], index: int) -> bool:
    if asked := _HELP.fullmatch(lines[index]):
        lines[index] = f"{asked[1]}pass"
        return True
    if not (magic := _MAGIC.fullmatch(lines[index]) or _BARE_MAGIC.fullmatch(lines[index])):
        return False
    indent, target, mark, command = magic.groups("")
    following = index + 1
    while command.endswith("\\") and following < len(lines):
        command, lines[following] = command[:-1] + lines[following], ""
        following += 1
    name, _, rest = re.sub(r"\s", " ", command).strip().partition(" ")
    if mark == "!":
        call = f"get_ipython().{'getoutput' if target else 'system'}({command!r})"
    elif name == "time" and rest:
        call = rest.strip()
    else:
        call = f"get_ipython().run_line_magic({name!r}, {rest!r})"
    lines[index] = indent + target + call
    return True
