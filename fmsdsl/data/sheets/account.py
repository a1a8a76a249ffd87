"""How a sheet was understood: what `check --show` prints, and what the user is told in any case."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from fmsdsl.common.diagnostics import Diagnostic, Span, counted, listing
from fmsdsl.data.sheets.header import Row
from fmsdsl.data.sheets.oddities import HIDDEN, IDLE, OTHER_TABLE
from fmsdsl.data.tree import Cell

MOST_NAMED = 5


@dataclass(frozen=True)
class OddRow:
    first: Cell
    reason: str
    is_taken: bool
    is_asked: bool
    """Whether the user's own filter has left the row out."""

    @classmethod
    def of(cls, row: Row, reason: str, is_taken: bool = False, is_asked: bool = False) -> OddRow:
        return cls(next(one for one in row if not one.empty), reason, is_taken, is_asked)


@dataclass
class Account:
    table: str
    header: Span
    columns: dict[str, str]
    """The heads that the id and each attribute were read from."""
    spare: list[str]
    taken: int = 0
    rows: list[OddRow] = field(default_factory=list)


def remarks(accounts: list[Account]) -> Iterator[Diagnostic]:
    """Yields one remark for each kind of odd row, however many files there are."""
    groups: dict[tuple[str, bool], list[Cell]] = {}
    for row in (row for account in accounts for row in account.rows if not row.is_asked):
        groups.setdefault((row.reason, row.is_taken), []).append(row.first)
    for (kind, is_taken), cells in groups.items():
        named, first = listing(dict.fromkeys(map(str, cells)), most=MOST_NAMED), cells[0]
        lines = [one.span.line for one in cells if one.span.source is first.span.source]
        rows = "{$hidden: yes}" if kind == HIDDEN else f"{{$row: {lines[: 2 * MOST_NAMED]}}}"
        what = counted(len(cells), kind, kind.replace("row", "rows") if "row" in kind else None)
        if not is_taken:
            remedy = f"to take {'them' if cells[1:] else 'it'} all the same, write keep: {rows} in a !table"
            yield Diagnostic(f"this leaves out {what}: {named}", first.span, None if kind == IDLE else remedy, "note")
            continue
        remedy = f"in a !table, write skip: {rows}, or keep: {rows}"
        if kind == OTHER_TABLE:
            remedy = f"in a !table, name the table with under: HEADING, or write keep: {rows}"
        looks = "" if kind == HIDDEN else "what looks like "
        place = f"row{'s' * (len(lines) > 1)} {listing(lines, most=MOST_NAMED)}"
        yield Diagnostic(f"this takes {looks}{what} for data, in {place}: {named}", first.span, remedy, "warning")
