"""Writes tables as an .xlsx file in which text is only ever text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, zip_longest
from typing import IO, Any

Cell = str | float | None

MOST_ROWS = 1_048_576
"""Excel's limit for a sheet. A longer table goes on in another."""
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\']")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SAMPLE = 200
_NARROWEST, _WIDEST = 11, 60


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Cell]]
    heading: bool = True
    """The first row names the columns. Otherwise the first column names the rows."""


def write_workbook(sheets: Sequence[Sheet], file: IO[bytes]) -> None:
    from openpyxl import Workbook

    book, taken = Workbook(write_only=True), {"history"}  # Excel keeps that name for itself.
    for whole in sheets:
        for sheet in _within_limit(whole):
            _fill(book.create_sheet(_free_name(sheet.name, taken)), sheet)
    book.save(file)


def _within_limit(sheet: Sheet) -> Iterator[Sheet]:
    for first in range(1, max(len(sheet.rows), 2), MOST_ROWS - 1):
        yield Sheet(sheet.name, [sheet.rows[0], *sheet.rows[first : first + MOST_ROWS - 1]], sheet.heading)


def _free_name(wanted: str, taken: set[str]) -> str:
    """Excel takes `p` and `P` for the same."""
    stem = _NOT_IN_A_NAME.sub("_", _NOT_IN_XML.sub("_", wanted)) or "Sheet"
    endings = ("" if k == 1 else f" ({k})" for k in count(1))
    names = (stem[: _LONGEST_NAME - len(ending)] + ending for ending in endings)
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    bold, left = Font(name="Calibri", size=11, bold=True), Alignment(horizontal="left")

    def cell(value: Cell, *, is_label: bool = False) -> Any:
        """openpyxl would take `=a` for a formula, and `#N/A` for an error."""
        if isinstance(value, str):
            value = _NOT_IN_XML.sub("\ufffd", value)[:_LONGEST_TEXT] or None
        if not (is_label or not sheet.heading or (isinstance(value, str) and value[0] in "=#+-@")):
            return value
        made = WriteOnlyCell(page, value)
        if isinstance(value, str):
            made.data_type, made.quotePrefix = "s", value[0] in "=#+-@"
        if is_label:
            made.font = bold
        elif not sheet.heading:
            made.alignment = left
        return made

    columns = list(zip_longest(*sheet.rows[:_SAMPLE]))
    for k, column in enumerate(columns, start=1):
        longest = max((len(value) for value in column if isinstance(value, str)), default=0)
        page.column_dimensions[get_column_letter(k)].width = min(max(longest, _NARROWEST) + 4, _WIDEST)
    if sheet.heading:
        page.freeze_panes, page.auto_filter.ref = "A2", f"A1:{get_column_letter(len(columns))}{len(sheet.rows)}"
    for i, row in enumerate(sheet.rows):
        page.append([cell(value, is_label=(i if sheet.heading else k) == 0) for k, value in enumerate(row)])
