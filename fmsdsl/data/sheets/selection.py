"""Chooses which rows are taken: as `skip`, `only` and `keep` say, and else by what each row looks like."""

from __future__ import annotations

from collections.abc import Iterator

from fmsdsl.common.diagnostics import Errors, error
from fmsdsl.data.sheets.account import Account, OddRow
from fmsdsl.data.sheets.header import filled
from fmsdsl.data.sheets.layout import Layout
from fmsdsl.data.sheets.oddities import IDLE, Oddity, oddities
from fmsdsl.data.sheets.options import Condition, Pull


def taken_rows(pull: Pull, layout: Layout, account: Account, errors: Errors) -> list[int]:
    body = layout.body
    skipped, kept = (_meeting(pull.filters.get(option, []), layout) for option in ("skip", "keep"))
    unwanted = dict(_unwanted(pull.filters.get("only", []), layout))
    odd, read = oddities(body, layout.sheet.hidden, layout.id), layout.read_columns()
    taken = []
    for position, row in enumerate(body.rows):
        oddity = None if position in kept else odd.get(position)
        if not (oddity and oddity.is_sure) and all(column.cells[position].empty for column in read):
            oddity = Oddity(IDLE, True)
        if reason := skipped.get(position) or unwanted.get(position):
            account.rows.append(OddRow.of(row, reason, is_asked=True))
            continue
        if oddity:
            account.rows.append(OddRow.of(row, oddity.kind, is_taken=not oddity.is_sure))
        if not (oddity and oddity.is_sure):
            taken.append(position)
            if layout.sheet.span.source.text and filled(beyond := row[len(body.header) :]):  # a separator cut a value
                remedy = "put a value that holds the separator in double quotes, or give its column a name"
                place = next(one.span for one in beyond if not one.empty)
                errors.add(f"this row has more cells than the header's {len(body.header)}", place, remedy)
    return taken


def require_subjects(pull: Pull, layouts: list[Layout]) -> None:
    """Refuses a filter on a missing column. One that only some of the files have will do for `skip` and `keep`."""
    for option, conditions in pull.filters.items():
        for subject in (condition.subject for condition in conditions):
            lacking = [layout for layout in layouts if layout.subject(subject) is None]
            if lacking and (option == "only" or len(lacking) == len(layouts)):
                raise lacking[0].no_column(subject)


def require_some(pull: Pull, count: int) -> None:
    if not count and (conditions := pull.filters.get("only")):
        raise error("no row has these values", conditions[0].subject.span, "spell them as the cells have them")


def _meeting(conditions: list[Condition], layout: Layout) -> dict[int, str]:
    return {
        position: f"skip: {condition.subject.text} is {one}"
        for condition in reversed(conditions)
        if (column := layout.subject(condition.subject))
        for position, one in enumerate(column.cells)
        if condition.holds(one)
    }


def _unwanted(conditions: list[Condition], layout: Layout) -> Iterator[tuple[int, str]]:
    for condition in conditions:
        column = layout.subject(condition.subject)
        for position, one in enumerate(column.cells if column else ()):
            if not condition.holds(one):
                yield position, f"only: {condition.subject.text} is {one}"
