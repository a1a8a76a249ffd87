"""What the kinds of workbook have in common: typed values, number formats, merged cells and hidden rows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.decoding import composed
from fmsdsl.common.diagnostics import Source, Span
from fmsdsl.common.limits import exceeded, limits
from fmsdsl.common.units import find_unit
from fmsdsl.data.tree import Cell, Sheet, cell

LAST_ROW = 2**20
NOT_WORKED_OUT = "is a formula that was saved without its value"
_LITERAL = re.compile(r""""([^"]*)"|\\(.)""")


class SheetSource(Source):
    def place(self, line: int, column: int) -> str:
        letters = ""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{self.name}!{letters}{line}"


class Merge(NamedTuple):
    """A rectangle of merged cells, counted from 1 and with both ends."""

    left: int
    top: int
    right: int
    bottom: int


class Grid:
    """A sheet while it is being read."""

    def __init__(self, path: Path, title: str) -> None:
        self.title = title
        self.source = SheetSource(f"{path}:{title}")
        self.hidden: set[int] = set()
        self._rows: dict[int, list[Cell]] = {}
        self._count = 0

    def span(self, line: int, column: int) -> Span:
        return Span(self.source, line, column)

    def reserve(self, line: int, cells: int) -> None:
        checkpoint()
        self._count += cells
        if self._count > limits().size or line > LAST_ROW:
            raise exceeded("size", "this sheet has too many cells", self.span(line, 1), "split it")

    def add(self, line: int, row: list[Cell]) -> None:
        self.reserve(line, len(row))
        if row:
            self._rows[line] = row

    def sheet(self, merges: Iterable[Merge], is_hidden: bool) -> Sheet:
        last = max(self._rows, default=0)
        for merge in merges:
            self._merge(merge._replace(bottom=min(merge.bottom, last)))
        return Sheet(self.title, Span(self.source), list(self._rows.values()), None, frozenset(self.hidden), is_hidden)

    def _merge(self, merge: Merge) -> None:
        """Copies a value that is merged over several rows into each of them."""
        top, at = self._rows.get(merge.top, []), merge.left - 1
        if len(top) <= at or top[at].empty:
            return
        top[at] = replace(top[at], width=merge.right - at)
        for line in range(merge.top + 1, merge.bottom + 1):
            self.reserve(line, 1)
            if row := self._rows.get(line):
                row += [cell(self.span(line, column), "") for column in range(len(row) + 1, merge.left + 1)]
                row[at] = replace(top[at], span=row[at].span, is_copy=True)


def typed_cell(span: Span, value: object, number_format: str = "") -> Cell:
    """Turns a value into a cell. A number keeps a spreadsheet's 15 digits, and its format's leading zeros and unit."""
    match value:
        case None:
            return Cell(span, "", True)
        case bool():
            return Cell(span, str(value).lower())
        case int() | float():
            digits = f"{value:.15g}" if isinstance(value, float) else str(value)
            width, unit = _shown_by(number_format)
            return Cell(span, digits.zfill(width), unit=unit, decimal=".")
        case datetime() if value.time() == time() and not value.tzinfo:
            return Cell(span, value.date().isoformat())
        case timedelta():
            minutes, seconds = divmod(round(abs(value.total_seconds()), 6), 60)
            sign, fraction = "-" * (value < timedelta()), f"{seconds:09.6f}".rstrip("0").rstrip(".")
            return Cell(span, f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{fraction}")
    return cell(span, composed(str(value)))


@lru_cache(maxsize=256)
def _shown_by(number_format: str) -> tuple[int, str | None]:
    """Gives the width and the unit that a number format shows: `0000` has four digits, and `0.0 "h"` has hours.

    A comma after the last digit shows thousands of the unit, which then does not count.
    """
    if re.fullmatch("0+", number_format):
        return len(number_format), None
    positive = number_format.split(";")[0]
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    is_scaled = _LITERAL.sub("", positive).strip().endswith(",")
    return 0, words if find_unit(words) and not is_scaled else None
