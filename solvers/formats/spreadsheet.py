"""Writes tables as an .xlsx file in which text is only ever text.

openpyxl writes the workbook, its styles and its empty sheets. The cells are put in here, which is many times faster.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import count, zip_longest
from typing import IO, Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

Cell = str | float | None

MOST_ROWS = 1_048_576
"""Excel's limit for a sheet. A longer table goes on in another."""
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\']")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_CELLS = re.compile(r"<sheetData\s*/>|<sheetData></sheetData>")
_SAMPLE = 200
_NARROWEST, _WIDEST = 11, 60


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Cell]]
    heading: bool = True
    """The first row names the columns. Otherwise the first column names the rows."""


class _Style(NamedTuple):
    """The attribute that gives a cell its style."""

    plain: str
    quoted: str
    """For text that Excel would take for a formula or an error, once the cell is edited."""


def write_workbook(sheets: Sequence[Sheet], file: IO[bytes]) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book, taken = Workbook(write_only=True), {"history"}  # Excel keeps that name for itself.
    parts = [sheet for whole in sheets for sheet in _within_limit(whole)]
    pages = [_lay_out(book.create_sheet(_free_name(sheet.name, taken)), sheet) for sheet in parts]
    usual, left = _style(pages[0]), _style(pages[0], alignment=Alignment(horizontal="left"))
    bold = _style(pages[0], font=Font(name="Calibri", size=11, bold=True))
    book.save(frame := io.BytesIO())

    by_path = {page.path.lstrip("/"): sheet for page, sheet in zip(pages, parts, strict=True)}
    with ZipFile(frame) as empty, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as full:
        for name in empty.namelist():
            text = empty.read(name).decode()
            if sheet := by_path.get(name):
                before, after = _NO_CELLS.split(text)
                rows = "".join(_rows(sheet, label=bold, other=usual if sheet.heading else left))
                text = f"{before}<sheetData>{rows}</sheetData>{after}"
            full.writestr(name, text)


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


def _lay_out(page: Any, sheet: Sheet) -> Any:
    columns = list(zip_longest(*sheet.rows[:_SAMPLE]))
    letters = _letters(len(columns))
    for letter, column in zip(letters, columns, strict=True):
        longest = max((len(value) for value in column if isinstance(value, str)), default=0)
        page.column_dimensions[letter].width = min(max(longest, _NARROWEST) + 4, _WIDEST)
    if sheet.heading:
        page.freeze_panes, page.auto_filter.ref = "A2", f"A1:{letters[-1]}{len(sheet.rows)}"
    return page


def _style(page: Any, **looks: object) -> _Style:
    from openpyxl.cell import WriteOnlyCell

    def attribute(*, quoted: bool) -> str:
        cell = WriteOnlyCell(page)
        for name, value in (looks | {"quotePrefix": quoted}).items():
            setattr(cell, name, value)
        return f' s="{cell.style_id}"' if cell.style_id else ""

    return _Style(attribute(quoted=False), attribute(quoted=True))


def _rows(sheet: Sheet, *, label: _Style, other: _Style) -> Iterator[str]:
    letters = _letters(max(map(len, sheet.rows)))
    body = [other if sheet.heading or k else label for k in range(len(letters))]
    for number, row in enumerate(sheet.rows, start=1):
        yield f'<row r="{number}">'
        styles = [label] * len(letters) if sheet.heading and number == 1 else body
        for value, letter, style in zip(row, letters, styles, strict=False):
            if isinstance(value, str):
                yield _text_cell(f"{letter}{number}", value, style) if value else ""
            elif value is not None and math.isfinite(value):
                yield f'<c r="{letter}{number}"{style.plain}><v>{value}</v></c>'
        yield "</row>"


def _text_cell(place: str, text: str, style: _Style) -> str:
    attribute = style.quoted if text[0] in "=#+-@" else style.plain
    content = escape(_NOT_IN_XML.sub("\ufffd", text)[:_LONGEST_TEXT], quote=False)
    return f'<c r="{place}"{attribute} t="inlineStr"><is><t xml:space="preserve">{content}</t></is></c>'


def _letters(columns: int) -> list[str]:
    from openpyxl.utils import get_column_letter

    return [get_column_letter(k + 1) for k in range(columns)]
