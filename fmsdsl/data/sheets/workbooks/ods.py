"""Reads the .ods of LibreOffice, whose cells hold both their value and what they show."""

from __future__ import annotations

import re
import zipfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from fmsdsl.common.diagnostics import Span
from fmsdsl.common.units import find_unit
from fmsdsl.data.sheets.workbooks.grid import NOT_WORKED_OUT, Grid, Merge, typed_cell
from fmsdsl.data.times import iso_minutes
from fmsdsl.data.tree import Cell, Sheet

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)


def read(path: Path, archive: zipfile.ZipFile) -> list[Sheet]:
    root = fromstring(archive.read("content.xml"))
    hiding = {
        style.get(STYLE + "name")
        for style in root.iter(STYLE + "style")
        if any(properties.get(TABLE + "display") == "false" for properties in style)
    }
    return [
        _sheet(Grid(path, table.attrib[TABLE + "name"]), table, table.get(TABLE + "style-name") in hiding)
        for table in root.iterfind(f"{OFFICE}body/{OFFICE}spreadsheet/{TABLE}table")
    ]


def _sheet(grid: Grid, table: Element, is_hidden: bool) -> Sheet:
    """Reads one table, which writes equal rows and cells once, with their number. Empty ones fill it to its edges."""
    merges, line = [], 1
    for row in table.iter(TABLE + "table-row"):
        filled, column, times = [], 1, _number(row, "rows-repeated")
        for one in row:
            repeats = _number(one, "columns-repeated")
            if one.tag == TABLE + "table-cell" and (len(one) or one.get(OFFICE + "value-type") or _has_formula(one)):
                grid.reserve(line + times - 1, repeats)
                filled += [(column + k, one) for k in range(repeats)]
                right, bottom = column + _number(one, "columns-spanned") - 1, line + _number(one, "rows-spanned") - 1
                merges += [Merge(column, line, right, bottom)] * ((right, bottom) != (column, line))
            column += repeats
        for own in range(line, line + times) if filled else ():
            grid.reserve(own, filled[-1][0] - len(filled))
            cells = {column: _cell(grid.span(own, column), one) for column, one in filled}
            grid.add(own, [cells.get(k) or typed_cell(grid.span(own, k), None) for k in range(1, max(cells) + 1)])
            if row.get(TABLE + "visibility", "visible") != "visible":
                grid.hidden.add(own)
        line += times
    return grid.sheet(merges, is_hidden)


def _number(element: Element, of: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{of}", 1)))


def _has_formula(one: Element) -> bool:
    return TABLE + "formula" in one.attrib


def _cell(span: Span, one: Element) -> Cell:
    kind, shown = one.get(OFFICE + "value-type"), "\n".join(map(_text, one.iterfind(TEXT + "p")))
    if _has_formula(one) and not kind and not len(one):
        return Cell(span, one.attrib[TABLE + "formula"], flaw=NOT_WORKED_OUT)
    if (as_text := typed_cell(span, shown)).flaw:
        return as_text
    match kind:
        case "float" | "percentage" | "currency":
            number = typed_cell(span, float(one.attrib[OFFICE + "value"]), "0" * len(shown) * shown.isdecimal())
            unit = re.sub(r"^[\d\W]+", "", shown)
            return replace(number, unit=unit) if find_unit(unit) else number
        case "boolean":
            return typed_cell(span, one.get(OFFICE + "boolean-value") == "true")
        case "date":
            return typed_cell(span, datetime.fromisoformat(one.attrib[OFFICE + "date-value"]))
        case "time":
            duration = one.attrib[OFFICE + "time-value"]
            if (minutes := iso_minutes(duration.removeprefix("-"))) is not None:
                length = timedelta(seconds=float(60 * minutes))
                return typed_cell(span, -length if duration.startswith("-") else length)
    return as_text


def _text(element: Element) -> str:
    own = {TEXT + "s": " ", TEXT + "tab": "\t", TEXT + "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(part) + (part.tail or "") for part in element)
