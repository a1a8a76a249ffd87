"""The part of each file that a table is made of: its columns, and the rows that are taken."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from fmsdsl.common.diagnostics import Diagnostic, Errors, InputError, listing
from fmsdsl.common.units import factor, find_unit
from fmsdsl.data.conversion import unit_factor
from fmsdsl.data.numbers import marks_shown
from fmsdsl.data.sheets.account import Account
from fmsdsl.data.sheets.header import Column
from fmsdsl.data.sheets.layout import Ids, Layout
from fmsdsl.data.sheets.options import Pull
from fmsdsl.data.sheets.selection import require_some, require_subjects, taken_rows
from fmsdsl.data.tree import Cell, Sheet
from fmsdsl.program.declarations import Field
from fmsdsl.program.types import DECIMAL, INT, Type


@dataclass(frozen=True, eq=False)
class Extract:
    layout: Layout
    rows: list[int]
    account: Account
    mark: str | None
    """The decimal mark, if the user names it or the sheet's numbers show just one. It decides what `1,234` means."""
    usual_mark: str | None

    def value(self, field: Field, column: Column, row: int) -> Cell:
        """Gives a cell with its unit and its decimal mark."""
        one = column.cells[row]
        if (one.unit or column.unit) and not (one.unit and field.unit and factor(one.unit, field.unit)):
            one = replace(one, unit=column.unit)
        if one.decimal or not ("," in one.text or "." in one.text):
            return one
        return replace(one, decimal=self.mark or (None if "," in one.text else self.usual_mark))


def extracts(
    pull: Pull, table: str, fields: Mapping[str, Field], ids: Ids, errors: Errors, notes: list[Diagnostic]
) -> list[Extract]:
    layouts, failures = [], Errors()
    for sheets in pull.files:
        with failures.gathering():
            layouts.append(_first_fitting(pull, sheets, table, fields, ids))
    failures.raise_if_any()
    require_subjects(pull, layouts)
    found = [_extract(pull, layout, table, fields, errors) for layout in layouts]
    require_some(pull, sum(len(extract.rows) for extract in found))
    firsts = {note.message: note for extract in reversed(found) for note in _remarks(extract, fields)}
    notes += reversed(firsts.values())
    return found


def holds_numbers(type_: Type) -> bool:
    return holds_numbers(type_.parts()[-1]) if type_.parts() else type_ in (INT, DECIMAL)


def _first_fitting(pull: Pull, sheets: list[Sheet], table: str, fields: Mapping[str, Field], ids: Ids) -> Layout:
    fitting, failures = [], []
    for sheet in sheets:
        try:
            layout = Layout(pull, sheet, table, fields, ids)
        except InputError as failure:
            failures.append(failure)
        else:
            fitting += [layout] * bool(pull.columns or layout.attributes or not layout.notes or not sheets[1:])
    titles = listing((repr(sheet.name) for sheet in sheets), "or")
    if not fitting and sheets[1:]:
        message = f"no sheet of {sheets[0].span.source.name.rpartition(':')[0]} has the columns of {table}"
        raise InputError(Diagnostic(message, pull.span, f"check their names, or add 'sheet: ...', with {titles}"))
    if not fitting:
        raise failures[0]
    if others := [repr(layout.sheet.name) for layout in fitting[1:]]:
        message = f"this sheet is read, and not {listing(others, 'or')} with the same columns"
        fitting[0].notes.append(
            Diagnostic(message, fitting[0].sheet.span, 'choose with sheet: NAME, or sheet: "*"', "note")
        )
    return fitting[0]


def _extract(pull: Pull, layout: Layout, table: str, fields: Mapping[str, Field], errors: Errors) -> Extract:
    tested = [layout.subject(condition.subject) for conditions in pull.filters.values() for condition in conditions]
    spare = [column for column in layout.spare if column not in tested]
    layout.sheet.used.update(column.head.span for column in layout.columns if column not in spare)
    read = {"id": [layout.id]} | {name: held.all for name, held in layout.attributes.items()}
    heads = {name: listing(column.head.text or "the first column" for column in own) for name, own in read.items()}
    account = Account(table, layout.columns[0].head.span, heads, [column.head.text for column in spare])
    rows = taken_rows(pull, layout, account, errors)
    account.taken = len(rows)
    numeric = [c for name, held in layout.attributes.items() if holds_numbers(fields[name].type) for c in held.values]
    cells = (one for column in numeric for row in rows if (one := column.cells[row]).decimal is None)
    marks = {pull.decimal} if pull.decimal else {mark for one in cells for mark in marks_shown(one)}
    return Extract(
        layout, rows, account, min(marks) if len(marks) == 1 else None, None if marks else layout.sheet.usual_mark
    )


def _remarks(extract: Extract, fields: Mapping[str, Field]) -> Iterator[Diagnostic]:
    yield from extract.layout.notes
    for name, held in extract.layout.attributes.items():
        for column in held.values:
            cells = [column.cells[row] for row in extract.rows]
            yield from _about_units(fields[name], column, cells)
            if copy := next((one for one in cells if one.is_copy), None):
                message = f"a value of '{name}' that is merged over several rows is taken for each of them"
                yield Diagnostic(message, copy.span, severity="note")


def _about_units(field: Field, column: Column, cells: list[Cell]) -> Iterator[Diagnostic]:
    name, declared = field.name, field.unit
    shown = {one.unit: one for one in reversed(cells) if one.unit and holds_numbers(field.type)}
    if column.unit and declared:
        unit_factor(column.unit, declared, f"'{name}'", column.head.span)
    elif not declared and (shown or find_unit(column.unit or "")):
        message = f"'{name}' has no unit in the model, so its values are taken as they stand"
        remedy = f"they show {listing(shown)}: declare a unit to have them converted" if len(shown) > 1 else None
        yield Diagnostic(message, column.head.span, remedy, "warning" if remedy else "note")
    for unit, one in shown.items() if declared else ():
        if not factor(unit, declared or ""):
            message = f"the format of this cell shows '{unit}', but its value is taken for {column.unit or declared}"
            yield Diagnostic(message, one.span, "change the format, or write the unit in the cell", "warning")
        elif factor(unit, column.unit or declared or "") != 1:
            yield Diagnostic(f"'{name}' is read in {unit} where a cell's format shows that", one.span, severity="note")
