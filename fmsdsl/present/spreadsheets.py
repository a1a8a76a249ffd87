"""Tables as CSV and as workbooks. A user's text is never left for a spreadsheet to run as a formula."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fmsdsl.common.moments import as_datetime, parse_moment
from fmsdsl.data.plan_sheets import FORMULA_STARTS
from fmsdsl.data.sheets.catalogue import LONGEST_TITLE
from fmsdsl.present.sections import Section
from fmsdsl.present.words import words

if TYPE_CHECKING:
    from openpyxl import Workbook

LONGEST_TEXT = 32767


def as_csv(section: Section) -> bytes:
    """Writes a table as CSV, with a byte-order mark only if Excel needs one to take it as UTF-8."""

    def safe(cell: Any) -> Any:
        value = _value(cell)
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS) else value

    csv.writer(text := io.StringIO()).writerows(map(safe, row) for row in (section.columns, *section.rows))
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def as_workbook(sections: Iterable[Section], has_dates: bool = False) -> Workbook:
    """Makes a workbook with a sheet for each table. With `has_dates`, ISO text becomes a date cell."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for section in sections:
        title, number = section.name[:LONGEST_TITLE], 1
        while title.lower() in map(str.lower, book.sheetnames):
            title = f"{section.name[: LONGEST_TITLE - 4]} {(number := number + 1)}"
        sheet, rows = book.create_sheet(title), [list(map(_value, row)) for row in (section.columns, *section.rows)]
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)):
            if has_dates and (minutes := parse_moment(text := str(cell.value))) is not None:
                cell.value, cell.number_format = as_datetime(minutes), "yyyy-mm-dd hh:mm:ss"[: len(text)]
            elif cell.data_type != "s" or str(cell.value).startswith(FORMULA_STARTS):
                cell.data_type, cell.quotePrefix = "s", True
        sheet.freeze_panes = "A2"
        for head, column in zip(sheet[1], zip(*rows[:200], strict=False), strict=False):
            head.font = Font(bold=True)
            sheet.column_dimensions[head.column_letter].width = min(70, max(12, *(len(str(one)) + 2 for one in column)))
    return book


def saved(book: Workbook) -> bytes:
    book.save(content := io.BytesIO())
    return content.getvalue()


def _value(cell: Any) -> Any:
    """Gives the value to store in a cell. A spreadsheet keeps 15 digits, so a longer whole number goes as text."""
    is_kept = cell is None or isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15)
    return cell if is_kept else words(cell)[:LONGEST_TEXT]
