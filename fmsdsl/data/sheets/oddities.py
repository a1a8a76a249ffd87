"""The rows of a table that may be no members: totals, footers, headings, another table, and hidden rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from statistics import median
from typing import NamedTuple

from fmsdsl.data.sheets.header import Body, Column, Row, filled
from fmsdsl.data.sheets.sections import follows_a_gap, starts_a_table
from fmsdsl.data.sheets.totals import totals

TOTAL, FOOTER, HEADING, OTHER_TABLE, HIDDEN = "total", "footer", "heading", "row of another table", "hidden row"
IDLE = "row with nothing in the columns that are read"
WIDE = 3
"""The number of cells from which rows are so wide that a row of one cell stands out."""


class Oddity(NamedTuple):
    kind: str
    is_sure: bool


def oddities(body: Body, hidden: Collection[int], ids: Column) -> dict[int, Oddity]:
    """Gives the rows that may be no members, by their positions."""
    rows = body.rows
    found = {k: Oddity(HIDDEN, False) for k, row in enumerate(rows) if row[0].span.line in hidden}
    found |= {k: Oddity(HEADING, is_sure) for k, is_sure in _headings(body, ids)}
    start = next((k for k in range(1, len(rows)) if starts_a_table(rows[k - 1], rows[k])), len(rows))
    found |= dict.fromkeys(range(start, len(rows)), Oddity(OTHER_TABLE, False))
    sums = dict(totals(body))
    found |= {k: Oddity(FOOTER, is_sure) for k, is_sure in _footers(body, [k for k in sums if sums[k]])}
    return found | {k: Oddity(TOTAL, is_sure) for k, is_sure in sums.items() if is_sure or k not in found}


def _headings(body: Body, ids: Column) -> Iterator[tuple[int, bool]]:
    """Yields the position of each heading, and whether that is sure.

    A heading is a row of one cell. If that is not merged across the table, it could be a member with all its defaults.
    """
    sizes = [len(filled(row)) for row in body.rows]
    if not (full := {k for k, size in enumerate(sizes) if size > 1}) or len(full) == len(sizes):
        return
    is_wide = median(sizes[k] for k in full) >= WIDE and len(full) >= len(sizes) / 2
    marks = {_marks(ids.cells[k].text) for k in full}
    usual_width = max(ids.cells[k].width for k in full)
    for position in (k for k, size in enumerate(sizes) if size == 1):
        [one] = (one for one in body.rows[position] if not one.empty)
        could_be = one.text == ids.cells[position].text and one.text[0].isalpha() and position + 1 in full
        if one.width > usual_width and not one.is_copy:
            yield position, True
        elif could_be and (_marks(one.text) not in marks or (is_wide and position == 0)):
            yield position, False


def _marks(text: str) -> tuple[bool, ...]:
    """Gives the traits in which a heading differs from the ids around it."""
    return " " in text, text.endswith(":"), any(map(str.isdigit, text))


def _footers(body: Body, totals_at: list[int]) -> Iterator[tuple[int, bool]]:
    """Yields the last rows, set off by an empty line or a total, if each is one cell or a label such as `Date:`."""
    rows, start = body.rows, None
    for position in range(len(rows) - 1, 0, -1):
        if not (_is_labelled(rows[position]) or len(filled(rows[position])) == 1 < len(body.columns)):
            break
        if follows_a_gap(rows[position - 1], rows[position]) or position - 1 in totals_at:
            start = position
    if start is not None and (_is_labelled(rows[start]) or len(filled(rows[start - 1])) > 1):
        is_sure = start - 1 in totals_at or _is_labelled(rows[start])
        yield from ((position, is_sure) for position in range(start, len(rows)))


def _is_labelled(row: Row) -> bool:
    first, *rest = filled(row)
    return first.endswith(":") or (not rest and bool(re.match(r"[^\W\d][^:]*: ", first)))
