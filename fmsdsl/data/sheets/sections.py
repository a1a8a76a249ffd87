"""Cuts out the table that stands under a heading, where a sheet has several."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise, takewhile

from fmsdsl.common.diagnostics import error, suggest
from fmsdsl.data.sheets.header import Row, Test, filled, folded, written_rows
from fmsdsl.data.tree import Scalar, Sheet


def table_under(sheet: Sheet, heading: Scalar, is_name: Test) -> Sheet:
    """Cuts out the table under a heading: a title above a header, a cell of the header, or a section's title
    below it.
    """
    rows, wanted = written_rows(sheet), folded(heading.text)
    places = [(r, c) for r, row in enumerate(rows) for c, one in enumerate(row) if folded(one.text) == wanted]
    if not places:
        titles = [texts[0] for row in rows if len(texts := filled(row)) == 1]
        remedy = suggest(heading.text, titles, None if titles else "name the title that stands above the table")
        raise error(f"{sheet.span} has no heading {heading}", heading.span, remedy)
    top, left = min(places, key=lambda place: (len(_run(rows[place[0]], place[1])) > 1, place))
    above, below = rows[:top], rows[top + (len(_run(rows[top], left)) == 1) :]
    shared = [row for row in above if len(filled(row)) > 1 and any(map(is_name, filled(row)))]
    is_section = bool(shared) and not (below and any(map(is_name, filled(below[0]))))
    header, *body = [*shared[-1:] * is_section, *below] or [[]]
    window = _run(header, left) or range(left, max(len(header), left + 1))
    if is_section or not any(filled(header[: window.start]) + filled(header[window.stop :])):
        window = range(max(map(len, rows)))  # nothing stands beside it
    cut = [own for row in (header, *body) if filled(own := row[window.start : window.stop])]
    own_rows = takewhile(lambda pair: pair[0] is cut[0] or not _starts_anew(*pair, is_section), pairwise(cut))
    return replace(sheet, rows=[*cut[:1], *(row for _, row in own_rows)])


def starts_a_table(before: Row, row: Row) -> bool:
    """Says whether a row starts another table: it follows an empty line, and has only words, one under a number."""
    texts = filled(row)
    has_words_only = len(texts) > 1 and not any(text[0].isdigit() for text in texts)
    pairs = zip(before, row, strict=False)
    return follows_a_gap(before, row) and has_words_only and any(a.text[:1].isdigit() and b.text for a, b in pairs)


def follows_a_gap(before: Row, row: Row) -> bool:
    return row[0].span.line > before[0].span.line + 1 + sum(one.text.count("\n") for one in before if one.span.end_line)


def _starts_anew(before: Row, row: Row, is_section: bool) -> bool:
    texts = filled(row)
    is_marked = texts[0].endswith(":") or any(one.width > 1 for one in row)
    is_title = len(texts) == 1 and (follows_a_gap(before, row) or is_marked or (is_section and len(filled(before)) > 1))
    return is_title or starts_a_table(before, row)


def _run(row: Row, at: int) -> range:
    """Gives the positions of the unbroken run of filled cells around a cell."""
    if at >= len(row) or row[at].empty:
        return range(0)
    gaps = [position for position, one in enumerate(row) if one.empty]
    return range(max((g + 1 for g in gaps if g < at), default=0), min((g for g in gaps if g > at), default=len(row)))
