"""Reads a solution back from JSON, .sol or CSV."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solvers.formats.decimal_marks import with_decimal_points
from solvers.formats.files import read_text
from solvers.model.arrays import Floats
from solvers.model.errors import InputError
from solvers.model.problem import Problem

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NO_SOLUTION = "the file holds no solution"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SOL_OPTIONS = re.compile(r"^Options[ \t]*$", re.MULTILINE)


class _Named(NamedTuple):
    values: dict[str, float]
    ignore_unknown: bool = False
    """A start that comes from another version of the model may name variables that this one lacks."""


def as_text_cell(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from taking a name for a formula."""
    return f"'{name}" if name.lstrip().startswith(_FORMULA_STARTS) or name[:1].isspace() else name


def read_solution(path: Path | str, problem: Problem, *, partial: bool = False) -> Floats:
    """The values in the problem's order. With `partial`, variables that the file leaves out are NaN."""
    path = Path(path)
    text = read_text(path)
    try:
        if path.suffix.lower() != ".csv" and (options := _SOL_OPTIONS.search(text)):
            return _from_sol(text[options.end() :], problem)
        if path.suffix.lower() == ".sol":
            raise InputError("this is not a text .sol file, which has a line 'Options'")
        return _in_order(_named_values(text, path), problem, partial)
    except InputError as error:
        raise InputError(error.cause, file=path.name, line=error.line) from error


def read_named_values(path: Path | str) -> dict[str, float]:
    """The values of a JSON or CSV solution, by name."""
    path = Path(path)
    text = read_text(path)
    try:
        return _named_values(text, path).values
    except InputError as error:
        raise InputError(error.cause, file=path.name, line=error.line) from error


def _named_values(text: str, path: Path) -> _Named:
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if (named := _from_json(text) if is_json else _Named(_from_csv(text))).values:
        return named
    raise InputError(_NO_SOLUTION)


def _in_order(named: _Named, problem: Problem, partial: bool) -> Floats:
    values, known = named.values, set(problem.variable_names)
    if not (partial and named.ignore_unknown) and (unknown := [name for name in values if name not in known]):
        raise InputError(f"the model has no variable named {listed(unknown)}")
    if not partial and (missing := [name for name in problem.variable_names if name not in values]):
        raise InputError(f"there is no value for {listed(missing)}")
    return np.array([values.get(name, math.nan) for name in problem.variable_names], dtype=np.float64)


def listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _number(value: object, what: str, line: int | None = None) -> float:
    text = str(value).strip()
    if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
        raise InputError(f"{what} is {text[:40]!r}, not a number like -1234.5", line=line)
    return float(text)


def _without_repeats(pairs: Iterable[tuple[str, object]]) -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in pairs:
        if name in values and values[name] != value:
            raise InputError(f"{name!r} has two different values")
        values[name] = value
    return values


def _from_json(text: str) -> _Named:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", line=error.lineno) from error
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply") from error
    values = data.get("variables", data) if isinstance(data, dict) else None
    if not isinstance(values, dict):
        raise InputError('expected an object like {"variables": {"x": 1.5}}')
    numbers = {name: _number(value, f"the value of {name!r}") for name, value in values.items() if value is not None}
    return _Named(numbers, data.get("ignore_unknown") is True)


def _from_csv(text: str) -> dict[str, float]:
    """Two columns, name and value, as a spreadsheet may have saved them again. A blank value leaves its name out."""
    heading = re.search(r'^[ ",;\t]*(?:variable|value)[" ]*([,;\t|])[" ]*(?:value|variable)\b', text, re.I | re.M)
    if not heading:
        raise InputError("expected JSON, a .sol file, or CSV under the heading 'variable,value'")
    delimiter, above = heading[1], text.count("\n", 0, heading.start())
    rows = csv.reader(io.StringIO(text[heading.start() :]), delimiter=delimiter, skipinitialspace=True, strict=True)
    cells = []
    try:
        columns = [cell.strip().lower() for cell in next(rows)]
        wanted = (columns.index("variable"), columns.index("value"))
        for row in rows:
            if any(cell.strip() for cell in row):
                cells.append(_csv_cells(row, wanted, len(columns), above + rows.line_num))
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"this is not valid CSV: {error}", line=above + rows.line_num) from error
    cells = [(name, value, line) for name, value, line in cells if value]
    numbers = with_decimal_points([(value, line) for _, value, line in cells])
    pairs = [
        (name, _number(number, f"the value of {name!r}", line))
        for (name, _, line), number in zip(cells, numbers, strict=True)
    ]
    _without_repeats(pairs)
    return dict(pairs)


def _csv_cells(row: list[str], wanted: tuple[int, int], width: int, line: int) -> tuple[str, str, int]:
    if len(row) <= max(wanted) or any(cell.strip() for cell in row[width:]):
        raise InputError("expected a name and a value; put a name with a comma in quotes", line=line)
    name, value = (row[column].strip() for column in wanted)
    if value and not name:
        raise InputError(f"the value {value[:40]!r} has no name", line=line)
    return name[1:] if as_text_cell(name[1:]) == name else name, value, line


def _from_sol(text: str, problem: Problem) -> Floats:
    words = text.split()
    try:
        options = int(words[0])
        # A tolerance follows the sizes if the second option is 3, and then counts as two options.
        tolerance = int(options > 3 and words[2] == "3")
        sizes = 1 + options - 2 * tolerance
        _, duals, variables, primals = (int(word) for word in words[sizes : sizes + 4])
    except (ValueError, IndexError) as error:
        raise InputError("the options and sizes of the .sol file are damaged") from error
    if not primals:
        raise InputError(_NO_SOLUTION)
    if not variables == primals == problem.n:
        raise InputError(f"it has {primals} values, but the model has {problem.n} variables")
    first = sizes + 4 + tolerance + duals
    values, after = words[first : first + primals], words[first + primals :]
    if len(values) < primals or min(options, duals) < 0 or after[:1] not in ([], ["objno"], ["suffix"]):
        raise InputError(f"the file does not hold the {primals} values that it announces")
    names = problem.variable_names
    return np.array([_number(word, f"the value of {name!r}") for name, word in zip(names, values, strict=True)])
