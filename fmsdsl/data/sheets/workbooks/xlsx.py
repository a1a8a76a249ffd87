"""Reads .xlsx and .xlsm, with openpyxl. What its fast reader passes over is looked up in the XML."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from fmsdsl.common.diagnostics import Span
from fmsdsl.data.sheets.workbooks.grid import NOT_WORKED_OUT, Grid, Merge, typed_cell
from fmsdsl.data.tree import Cell, Sheet, cell

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^<>]*\shidden=["'](?:1|true))[^<>]*\sr=["'](\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>]")
_WORK_OUT = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ESCAPED_SPACE = re.compile("_x000([9AD])_")


def read(path: Path, archive: zipfile.ZipFile, zipped: bytes) -> list[Sheet]:
    parts = {name: archive.read(name) for name in archive.namelist()}
    content = _transitional(parts) if any(map(_STRICT.search, parts.values())) else io.BytesIO(zipped)
    book = load_workbook(content, read_only=True, data_only=True)
    xmls = [parts[sheet._worksheet_path] for sheet in book.worksheets]  # type: ignore[attr-defined]
    formulas = load_workbook(content, read_only=True) if any(map(_FORMULA.search, xmls)) else None
    is_to_be_worked_out = bool(_WORK_OUT.search(parts.get("xl/workbook.xml", b"")))
    sheets = []
    for values, xml in zip(book.worksheets, xmls, strict=True):
        written = _formulas(formulas[values.title]) if formulas and _FORMULA.search(xml) else {}
        sheets.append(_sheet(Grid(path, values.title), values, written, xml, is_to_be_worked_out))
    return sheets


def _transitional(parts: dict[str, bytes]) -> io.BytesIO:
    """Zips a Strict Open XML workbook again with the namespaces of the usual kind, in which alone it differs."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part))
    return content


def _formulas(sheet: Any) -> dict[tuple[int, int], str]:
    sheet.reset_dimensions()
    cells = (one for row in sheet.iter_rows() for one in row if one.data_type == "f")
    return {(one.row, one.column): str(one.value) for one in cells}


def _sheet(
    grid: Grid, sheet: Any, formulas: dict[tuple[int, int], str], xml: bytes, is_to_be_worked_out: bool
) -> Sheet:
    """Reads one sheet, and marks the formulas that have no value.

    A program that writes formulas but cannot work them out saves 0 for each, and asks Excel to do it.
    """
    sheet.reset_dimensions()  # the stated ones are often wrong
    rows = []
    for line, row in enumerate(sheet.iter_rows(), 1):
        grid.add(
            line, cells := [_cell(grid.span(line, k), one, formulas.get((line, k))) for k, one in enumerate(row, 1)]
        )
        rows.append(cells)
    results = [(rows[line - 1], column - 1) for line, column in formulas]
    if is_to_be_worked_out and all(row[at].text == "0" or row[at].flaw for row, at in results):
        for row, at in results:
            row[at] = replace(row[at], flaw=NOT_WORKED_OUT)
    grid.hidden.update(map(int, _HIDDEN_ROW.findall(xml)))
    merges = (Merge(*(end or 1 for end in range_boundaries(area.decode()))) for area in _MERGED.findall(xml))
    return grid.sheet(merges, sheet.sheet_state != "visible")


def _cell(span: Span, shown: Any, formula: str | None) -> Cell:
    value = shown.value
    if value is None and formula and shown.data_type != "str":
        return replace(cell(span, formula), flaw=NOT_WORKED_OUT)
    if shown.data_type == "e":
        return Cell(span, str(value), flaw=f"is the spreadsheet error {value}")
    if isinstance(value, str):
        return typed_cell(span, _ESCAPED_SPACE.sub(lambda code: {"9": "\t", "A": "\n", "D": ""}[code[1]], value))
    return typed_cell(span, value, shown.number_format or "")
