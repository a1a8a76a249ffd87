"""Turns a sheet's columns into the members of a table, or into the value of a param."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Diagnostic, Errors, error
from fmsdsl.common.units import find_unit
from fmsdsl.data.conversion import truth_of, unit_factor
from fmsdsl.data.numbers import marks_shown
from fmsdsl.data.sheets.header import Column
from fmsdsl.data.sheets.layout import Across, Down, Ids, Layout, keys_of
from fmsdsl.data.tree import Cell, Entries, Items, Pull, Written, entries, is_empty
from fmsdsl.typecheck.program import Field
from fmsdsl.typecheck.terms import Constant
from fmsdsl.typecheck.types import DECIMAL, INT, MapOf, SetOf, Type

MOST_LOOKALIKES = 3


def shape_table(
    pull: Pull, table: str, fields: Mapping[str, Field], ids: Ids, errors: Errors, notes: list[Diagnostic]
) -> Entries:
    """Spare columns come along as attributes, to be told from misspelt ones once all the data is merged."""
    layout = Layout(pull, table, fields, ids, notes)
    pull.sheet.used.update(column.head.span for column in layout.columns if column not in layout.spare)
    for name, held in layout.attributes.items():
        for column in _value_columns(held):
            if column.unit and (declared := fields[name].unit):
                unit_factor(column.unit, declared, f"'{name}'", column.head.span)
            elif column.unit and find_unit(column.unit):
                message = f"'{name}' has no unit in the model, so its values are taken as they stand"
                notes.append(Diagnostic(message, column.head.span, severity="note"))
    gathers = any(_gathers(fields[name], held) for name, held in layout.attributes.items())
    rows = _rows_by_id(layout.id, gathers, notes, errors)
    notes.extend(islice(_lookalikes(layout.id.cells[own[0]] for own in rows.values()), MOST_LOOKALIKES))
    if not (gathers or (pull.columns and layout.spare)):  # else the rows are about more than this table
        entries(pull.span, ((layout.id.cells[r], layout.id.cells[r]) for own in rows.values() for r in own), errors)
    shaper = _Shaper({pull.decimal} if pull.decimal else _decimal_marks(layout, fields), pull.sheet.usual_mark, errors)
    members: dict[str, tuple[Cell, Written]] = {}
    for member, own in rows.items():
        checkpoint()
        key = replace(layout.id.cells[own[0]], text=member)
        values: dict[str, tuple[Cell, Written]] = {
            column.name: (column.head, column.cells[own[0]]) for column in layout.spare if column.name not in fields
        }
        for name, held in layout.attributes.items():
            values[name] = (key, shaper.value(fields[name], held, own, key))
        members[member] = (key, Entries(key.span, dict(values)))
    return Entries(pull.sheet.span, dict(members))


def shape_param(pull: Pull, field: Field, ids: Ids, errors: Errors, notes: list[Diagnostic]) -> Written:
    """A mapping is a table of its first index, with one attribute. A set is a table with none."""
    if isinstance(field.type, SetOf):
        members = shape_table(pull, field.name, {}, ids, errors, notes).entries.values()
        return Items(pull.span, [key for key, _ in members])
    if not isinstance(field.type, MapOf):
        raise error(f"'{field.name}' is a single value, not a table", pull.span, "write the value here")
    inner = replace(field, type=field.type.value, indices=field.indices[1:])
    table = next(field.type.key.tables(), "key")
    rows = shape_table(replace(pull, only=field.name), table, {field.name: inner}, ids, errors, notes)
    values = {}
    for text, (key, row) in rows.entries.items():
        assert isinstance(row, Entries)
        only = [value for _, value in row.entries.values()]
        if (value := row.get(field.name) or (only[0] if len(only) == 1 else None)) is None:
            raise error(f"no column holds '{field.name}'", pull.sheet.span, f"head one '{field.name}'")
        values[text] = (key, value)
    return Entries(rows.span, values)


def _value_columns(held: Down | Across) -> list[Column]:
    return held.columns[-1:] if isinstance(held, Down) else [column for _, column in held.columns]


def _gathers(field: Field, held: Down | Across) -> bool:
    return isinstance(held, Down) and (isinstance(field.type, SetOf) or len(held.columns) > 1)


def _rows_by_id(column: Column, gathers: bool, notes: list[Diagnostic], errors: Errors) -> dict[str, list[int]]:
    """In a list of pairs that never repeats an id, an empty one continues the last, as under a merged cell."""
    texts = [one.text for one in column.cells]
    if all(re.fullmatch(r"\d+\.0|", text) for text in texts):  # whole numbers that were exported as decimals
        texts = [text.removesuffix(".0") for text in texts]
    filled = list(filter(None, texts))
    continues = gathers and len(set(filled)) == len(filled)
    rows: dict[str, list[int]] = {}
    for position, (text, one) in enumerate(zip(texts, column.cells, strict=True)):
        if one.flaw:
            errors.add(f"this id {one.flaw}", one.span, "mend the cell")
        elif text or (continues and rows):
            rows.setdefault(text or next(reversed(rows)), []).append(position)
        else:
            errors.add(f"this row has nothing under '{column.name}'", one.span, "give it an id, or remove the row")
    if continues and len(filled) < len(texts):
        place = column.cells[texts.index("")].span
        notes.append(Diagnostic("rows without an id are taken to continue the one above", place, severity="note"))
    return rows


def _lookalikes(ids: Iterable[Cell]) -> Iterator[Diagnostic]:
    """One slip of the keyboard splits a member in two. They are not joined, since `1m` and `1M` can be two parts."""
    seen: dict[str, Cell] = {}
    for one in ids:
        first = seen.setdefault("".join(unicodedata.normalize("NFKC", one.text).casefold().split()).rstrip("."), one)
        if first is not one:
            remedy = f"if they are one, spell it as at {first.span}"
            yield Diagnostic(f"{one} and {first} are taken for two ids", one.span, remedy, "warning")


def _decimal_marks(layout: Layout, fields: Mapping[str, Field]) -> set[str]:
    return {
        mark
        for name, held in layout.attributes.items()
        if _innermost(fields[name].type) in (INT, DECIMAL)
        for column in _value_columns(held)
        for one in column.cells
        if one.decimal is None
        for mark in marks_shown(one)
    }


def _innermost(type_: Type) -> Type:
    return _innermost(type_.parts()[-1]) if type_.parts() else type_


class _Shaper:
    def __init__(self, marks: set[str], usual: str | None, errors: Errors) -> None:
        """`marks` are those that the sheet's numbers show. If there is just one, it settles what `1,234` means."""
        self.mark = min(marks) if len(marks) == 1 else None
        self.usual = None if marks else usual
        self.errors = errors

    def value(self, field: Field, held: Down | Across, rows: list[int], member: Cell) -> Written:
        if isinstance(held, Across):
            cells = ((key, self._agreed(field, column, rows, member)) for key, column in held.columns)
            if isinstance(field.type, SetOf):
                return Items(member.span, [key for key, one in cells if self._is_ticked(one)])
            return entries(member.span, ((key, one) for key, one in cells if not _is_unlisted(field, one)), self.errors)
        if held.columns[1:]:
            if len(held.columns) != 1 + len(keys_of(field.type)):
                remedy = "name a column for each index, and then one for the value"
                raise error(
                    f"'{field.name}' cannot take {len(held.columns)} columns", held.columns[0].head.span, remedy
                )
            return self._nested(held.columns, rows, member)
        if isinstance(field.type, SetOf) and rows[1:]:
            return Items(member.span, list(self._filled(held.columns[0], rows)))
        return self._agreed(field, held.columns[0], rows, member)

    def _nested(self, columns: list[Column], rows: list[int], member: Cell) -> Entries:
        keys, *rest = columns
        rows = [row for row in rows if not all(column.cells[row].empty for column in columns)]
        if not rest[1:]:
            return entries(member.span, ((keys.cells[r], self._marked(rest[0].cells[r])) for r in rows), self.errors)
        groups: dict[str, list[int]] = {}
        for row in rows:
            groups.setdefault(keys.cells[row].text, []).append(row)
        pairs = ((keys.cells[own[0]], self._nested(rest, own, member)) for own in groups.values())
        return entries(member.span, pairs, self.errors)

    def _agreed(self, field: Field, column: Column, rows: list[int], member: Cell) -> Cell:
        first, *others = list(self._filled(column, rows)) or [column.cells[rows[0]]]
        for other in others:
            if other.text != first.text:
                message = f"{member.text} stands twice, with {first} and {other} for its '{field.name}'"
                self.errors.add(message, other.span, f"make this agree with {first.span}, or give it another id")
        return first

    def _filled(self, column: Column, rows: list[int]) -> Iterator[Cell]:
        return (self._marked(column.cells[row]) for row in rows if not column.cells[row].empty)

    def _marked(self, one: Cell) -> Cell:
        if one.decimal or not ("," in one.text or "." in one.text):
            return one
        return replace(one, decimal=self.mark or (None if "," in one.text else self.usual))

    def _is_ticked(self, one: Cell) -> bool:
        """A quantity above 0 counts as a tick."""
        truth = False if one.empty else truth_of(one)
        if truth is None and not re.fullmatch(r"[\d.,]+", one.text):
            self.errors.add(f"expected a tick, but found {one}", one.span, "write x or 1, or leave the cell empty")
        return bool(re.search("[1-9]", one.text)) if truth is None else truth


def _is_unlisted(field: Field, one: Cell) -> bool:
    """A matrix has a cell for every key, so there a default of 0 means that the key is not listed."""
    is_zero = isinstance(field.default, Constant) and field.default.value == 0
    return field.default is not None and (is_empty(one) or (is_zero and bool(re.fullmatch(r"0([.,]0*)?|-", one.text))))
