"""Columns that a sheet does not have, but a `!table` can name."""

from __future__ import annotations

from pathlib import PurePath

from fmsdsl.common.decoding import composed
from fmsdsl.data.sheets.header import Body, Column
from fmsdsl.data.tree import Cell, Scalar, Sheet, cell


def made_up(name: Scalar, sheet: Sheet, body: Body) -> Column | None:
    head, places = cell(body.header[0].span, name.text), [row[0].span for row in body.rows]
    match name.text:
        case "$file" | "$sheet":
            path = sheet.span.source.name.removesuffix(f":{sheet.name}")
            constant = cell(sheet.span, composed(PurePath(path).stem if name.text == "$file" else sheet.name))
            return Column(head, name.text, None, [constant] * len(places), constant)
        case "$row":
            return Column(head, name.text, None, [cell(place, str(place.line)) for place in places])
        case "$hidden":
            cells = [cell(place, "yes" if place.line in sheet.hidden else "no") for place in places]
            return Column(head, name.text, None, cells)
    return None


def joined(columns: list[Column]) -> Column:
    head = _joined([column.head for column in columns], " + ")
    cells = [_joined(list(row), " ") for row in zip(*(column.cells for column in columns), strict=True)]
    constants = [column.constant for column in columns if column.constant]
    return Column(head, head.text, None, cells, _joined(constants, " ") if len(constants) == len(columns) else None)


def _joined(cells: list[Cell], between: str) -> Cell:
    return next((one for one in cells if one.flaw), None) or cell(
        cells[0].span, between.join(one.text for one in cells if not one.empty)
    )
