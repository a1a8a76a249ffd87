"""Turns the rows of sheets into the members of a table, or into the value of a param."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

from fmsdsl.common.deadline import checkpoint
from fmsdsl.common.diagnostics import Diagnostic, Errors, error
from fmsdsl.data.sheets.account import Account, remarks
from fmsdsl.data.sheets.extracts import Extract, extracts
from fmsdsl.data.sheets.gathering import Gatherer, Rows, gathers
from fmsdsl.data.sheets.layout import Ids
from fmsdsl.data.sheets.options import Pull
from fmsdsl.data.tree import Cell, Entries, Items, Written, entries
from fmsdsl.program.declarations import Field
from fmsdsl.program.types import MapOf, SetOf

MOST_LOOKALIKES = 3


@dataclass
class Shaper:
    ids: Ids
    errors: Errors
    notes: list[Diagnostic]
    accounts: list[Account] = field(default_factory=list)

    def table(self, pull: Pull, table: str, fields: Mapping[str, Field]) -> Entries:
        """Makes a table's members from its sheets.

        Spare columns come along as attributes, to be told from misspelt ones once all the data is merged.
        """
        parts = extracts(pull, table, fields, self.ids, self.errors, self.notes)
        self.accounts += [part.account for part in parts]
        self.notes += remarks([part.account for part in parts])
        members: dict[str, tuple[Cell, Rows]] = {}
        for part in parts:
            for key, rows in self._rows_by_id(pull, part, fields):
                first, earlier = members.setdefault(key.text, (key, []))
                if first is not key and part.layout.id.constant:
                    message = f"this and {first.span} are both called {key}, and are taken for one of the {table}"
                    self.notes.append(Diagnostic(message, key.span, "rename one, or leave it out", "warning"))
                earlier += [(part, row) for row in rows]
        self.notes += islice(_lookalikes(key for key, _ in members.values()), MOST_LOOKALIKES)
        gatherer = Gatherer(pull, fields, parts, self.errors)
        shaped: dict[str, tuple[Cell, Written]] = {}
        for member, (key, own) in members.items():
            checkpoint()
            spare = [
                (column, row) for part, row in own[:1] for column in part.layout.spare if column.name not in fields
            ]
            values = {column.name: (column.head, column.cells[row]) for column, row in spare}
            shaped[member] = (key, Entries(key.span, {**values, **gatherer.attributes(key, own)}))
        self.notes += () if any(self.errors) else gatherer.remarks()
        return Entries(parts[0].layout.sheet.span, dict(shaped))

    def param(self, pull: Pull, field: Field) -> Written:
        """Makes a param from a sheet: a mapping is a table of its first index with one attribute, and a set has
        none.
        """
        if isinstance(field.type, SetOf):
            return Items(pull.span, [key for key, _ in self.table(pull, field.name, {}).entries.values()])
        if not isinstance(field.type, MapOf):
            raise error(f"'{field.name}' is a single value, not a table", pull.span, "write the value here")
        inner = replace(field, type=field.type.value, indices=field.indices[1:])
        rows = self.table(replace(pull, about=field.name), next(field.type.key.tables(), "key"), {field.name: inner})
        for account in self.accounts[-len(pull.files) :]:
            account.table = field.name
        values = {}
        for text, (key, row) in rows.entries.items():
            assert isinstance(row, Entries)
            only = [value for _, value in row.entries.values()]
            if (value := row.get(field.name) or (only[0] if len(only) == 1 else None)) is None:
                raise error(f"no column holds '{field.name}'", rows.span, f"head one '{field.name}'")
            values[text] = (key, value)
        return Entries(rows.span, values)

    def _rows_by_id(self, pull: Pull, part: Extract, fields: Mapping[str, Field]) -> list[tuple[Cell, list[int]]]:
        """Groups the rows by their ids. In a list of pairs that never repeats an id, an empty one continues the
        last.
        """
        layout, column = part.layout, part.layout.id
        if column.constant:
            return [(column.constant, part.rows)]
        cells = {row: column.cells[row] for row in part.rows}
        if all(re.fullmatch(r"\d+\.0|", one.text) for one in cells.values()):  # whole numbers, exported as decimals
            cells = {row: replace(one, text=one.text.removesuffix(".0")) for row, one in cells.items()}
        has_pairs = any(gathers(fields[name], held) for name, held in layout.attributes.items())
        written = [one.text for one in cells.values() if not (one.empty or one.is_copy)]
        continues = has_pairs and len(set(written)) == len(written)
        rows: dict[str, tuple[Cell, list[int]]] = {}
        for row, one in cells.items():
            if one.flaw:
                self.errors.add(f"this id {one.flaw}", one.span, "mend the cell")
            elif one.text or (continues and rows):
                rows.setdefault(one.text or next(reversed(rows)), (one, []))[1].append(row)
            else:
                remedy = 'give it an id, or leave such rows out with skip: {id: ""} in a !table'
                self.errors.add(f"this row has nothing under '{column.name}'", one.span, remedy)
        if continues and (empty := next((one for one in cells.values() if one.empty), None)):
            message = "rows without an id are taken to continue the one above"
            self.notes.append(Diagnostic(message, empty.span, severity="note"))
        is_about_more = pull.columns and (layout.spare or any(mapped.over_rows for mapped in pull.columns.values()))
        if not (has_pairs or is_about_more or pull.files[1:]):
            entries(pull.span, ((cells[row], cells[row]) for _, own in rows.values() for row in own), self.errors)
        return list(rows.values())


def _lookalikes(ids: Iterable[Cell]) -> Iterator[Diagnostic]:
    """Warns of ids that differ by a slip of the keyboard. They are not joined, since `1m` and `1M` can be two parts."""
    seen: dict[str, Cell] = {}
    for one in ids:
        first = seen.setdefault("".join(unicodedata.normalize("NFKC", one.text).casefold().split()).rstrip("."), one)
        if first is not one:
            remedy = f"if they are one, spell it as at {first.span}"
            yield Diagnostic(f"{one} and {first} are taken for two ids", one.span, remedy, "warning")
