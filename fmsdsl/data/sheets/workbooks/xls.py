"""Reads the .xls of Excel 97 to 2003, with xlrd."""

from __future__ import annotations

import io
import re
from datetime import timedelta
from pathlib import Path
from typing import Any

import xlrd

from fmsdsl.common.diagnostics import Span
from fmsdsl.data.sheets.workbooks.grid import Grid, Merge, typed_cell
from fmsdsl.data.tree import Cell, Sheet, cell


def read(path: Path, content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [_sheet(Grid(path, sheet.name), book, sheet) for sheet in book.sheets()]


def _sheet(grid: Grid, book: Any, sheet: Any) -> Sheet:
    for line, row in enumerate(sheet.get_rows(), 1):
        grid.add(line, [_cell(grid.span(line, column), book, one) for column, one in enumerate(row, 1)])
    grid.hidden.update(number + 1 for number, row in sheet.rowinfo_map.items() if row.hidden)
    merges = (Merge(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells)
    return grid.sheet(merges, bool(sheet.visibility))


def _cell(span: Span, book: Any, one: Any) -> Cell:
    if one.ctype == xlrd.XL_CELL_BOOLEAN:
        return typed_cell(span, bool(one.value))
    if one.ctype == xlrd.XL_CELL_ERROR:
        return cell(span, xlrd.error_text_from_code[one.value])
    if one.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return typed_cell(span, one.value)
    number_format = book.format_map[book.xf_list[one.xf_index].format_key].format_str or ""
    if one.ctype == xlrd.XL_CELL_NUMBER:
        return typed_cell(span, one.value, number_format)
    if one.value < 1 or re.search(r"\[[hms]+\]", number_format, re.IGNORECASE):
        return typed_cell(span, timedelta(seconds=round(timedelta(days=one.value).total_seconds(), 3)))
    return typed_cell(span, xlrd.xldate_as_datetime(one.value, book.datemode))
