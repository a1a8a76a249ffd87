"""Finds which of a sheet's columns hold the id and each attribute."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from fmsdsl.common.diagnostics import VERY_ALIKE, Diagnostic, InputError, closest, error, listing, suggest
from fmsdsl.common.units import find_unit
from fmsdsl.data.sheets.computed import joined, made_up
from fmsdsl.data.sheets.header import LONGEST_HEAD, Column, body_of, folded, one_called, spellings
from fmsdsl.data.sheets.options import OPTIONS, YIELDING, Head, Pull
from fmsdsl.data.sheets.sections import table_under
from fmsdsl.data.tree import Cell, Scalar, Sheet
from fmsdsl.program.declarations import Field
from fmsdsl.program.types import MapOf, Member, SetOf, Type

Ids = Callable[[str], Collection[str]]
"""A function that gives the ids that the data has for a table."""


@dataclass(frozen=True)
class Down:
    """An attribute with a column for each index and one for the value. A set or a plain value has just the last."""

    columns: list[Column]

    @property
    def values(self) -> list[Column]:
        return self.columns[-1:]

    @property
    def all(self) -> list[Column]:
        return self.columns


@dataclass(frozen=True)
class Across:
    """An attribute that is laid out as a matrix, with a column for each key."""

    columns: list[tuple[Cell, Column]]

    @property
    def values(self) -> list[Column]:
        return [column for _, column in self.columns]

    all = values


def keys_of(type_: Type) -> list[Type]:
    return [type_.key, *keys_of(type_.value)] if isinstance(type_, MapOf) else []


def own_names(table: str) -> set[str]:
    """Gives what the column of a table's ids may be called."""
    return {"id", "name", *spellings(table), *(one + "id" for one in spellings(table))}


class Layout:
    def __init__(self, pull: Pull, sheet: Sheet, table: str, fields: Mapping[str, Field], ids: Ids) -> None:
        self._pull, self._table, self._fields, self._ids = pull, table, fields, ids
        for name, mapped in pull.columns.items():
            if name != "id" and name not in fields:
                remedy = suggest(name, [*fields, "id", *OPTIONS, *YIELDING])
                raise error(f"'{name}' is not an attribute of {table}", mapped.name.span, remedy)
        self._own_names = own_names(table)
        self._names = {*self._own_names, *map(folded, (*fields, *(head.text for head in pull.named_heads())))}
        self.sheet = table_under(sheet, pull.under, self._is_name) if pull.under else sheet
        self.body = body_of(self.sheet, self._is_name, self._is_key)
        self.columns = self.body.columns
        self.spare = list(self.columns)
        self.notes: list[Diagnostic] = []
        named = {name: list(map(self._named, mapped.heads)) for name, mapped in pull.columns.items()}
        self.attributes: dict[str, Down | Across] = {name: Down(own) for name, own in named.items() if name != "id"}
        for name, field in fields.items():
            if name not in self.attributes and (found := self._by_name(field)):
                self.attributes[name] = found
        self.id = named["id"][0] if "id" in named else self._id()
        self._find_matrix()

    def read_columns(self) -> list[Column]:
        """Gives the sheet's own columns that the members are made of."""
        read = [self.id, *(column for held in self.attributes.values() for column in held.all)]
        return [column for column in read if column.constant is None] or read

    def subject(self, name: Scalar) -> Column | None:
        """Finds the column that a filter tests."""
        held = self.attributes.get(name.text)
        if name.text == "id" or isinstance(held, Down):
            return held.values[0] if held else self.id
        return self._column(name)

    def no_column(self, name: Scalar) -> InputError:
        heads = [column.head.text for column in self.columns]
        return error(f"{self.sheet.span} has no column '{name.text}'", name.span, suggest(name.text, heads))

    def _is_name(self, head: str) -> bool:
        if folded(head) in self._names:
            return True
        tables = (table for field in self._fields.values() for table in field.type.tables() if table != self._table)
        return any(folded(head) in spellings(table) for table in tables) or any(
            self._key_in(head, field) for field in self._fields.values()
        )

    def _is_key(self, head: str) -> bool:
        return any(head in self._ids(table) for field in self._fields.values() for table in field.type.tables())

    def _take(self, column: Column) -> Column:
        self.spare = [other for other in self.spare if other is not column]
        return column

    def _column(self, name: Scalar) -> Column | None:
        exact = [column for column in self.columns if column.head.text == name.text]
        if len(exact) == 1:
            return exact[0]
        return made_up(name, self.sheet, self.body) or one_called(self.columns, [name.text])

    def _lacking(self, head: Head) -> Scalar | None:
        if isinstance(head, Scalar):
            return None if self._column(head) else head
        lacking = [name for part in head.parts if (name := self._lacking(part))]
        return lacking[0] if len(lacking) > (len(head.parts) - 1 if head.how.text == "any" else 0) else None

    def _named(self, head: Head) -> Column:
        if lacking := self._lacking(head):
            raise self.no_column(lacking)
        if isinstance(head, Scalar):
            column = self._column(head)
            assert column
            return self._take(column)
        if head.how.text == "join":
            return joined(list(map(self._named, head.parts)))
        return self._named(next(part for part in head.parts if not self._lacking(part)))

    def _by_name(self, field: Field) -> Down | Across | None:
        keyed = [(key, c) for c in self.spare if (key := self._key_in(c.head.text, field))]
        if keyed:
            return Across([(replace(c.head, text=key), _without_unit(self._take(c), key)) for key, c in keyed])
        element = field.type.element if isinstance(field.type, SetOf) else field.type
        column = one_called(self.spare, [field.name]) or self._with_unit_suffix(field)
        if not column and isinstance(element, Member) and element.table != self._table:
            column = one_called(self.spare, spellings(element.table))
        if not column:
            return None
        self._take(column)
        keys = [self._key_column(key, field, depth) for depth, key in enumerate(keys_of(field.type))]
        return Down([*(self._take(key) for key in keys if key), column] if all(keys) else [column])

    def _with_unit_suffix(self, field: Field) -> Column | None:
        """Takes the column whose head is the attribute's name and a unit, as in `height_cm` or `height in cm`."""
        for column in self.spare if field.unit else ():
            match = re.fullmatch(r"(.+?)(?: in)?[\s_/,-]+(\w+)", column.head.text[:LONGEST_HEAD])
            if match and folded(match[1]) == folded(field.name) and find_unit(match[2]):
                self._take(column)
                return replace(column, unit=match[2])
        return None

    def _key_column(self, key: Type, field: Field, depth: int) -> Column | None:
        index = field.indices[depth] if field.indices[depth:] else None
        names = spellings(key.table if isinstance(key, Member) else index.span.written() if index else "key")
        return one_called(self.spare, names - self._own_names)

    def _key_in(self, head: str, field: Field) -> str | None:
        """Gives the key of a head such as `demand 3`, `fill.small` or `fill [small]`."""
        if not isinstance(field.type, MapOf):
            return None
        name = r"[\W_]*".join(map(re.escape, field.name.split("_")))
        match = re.fullmatch(rf"{name}[\s_.:(\[-]*(.+?)[)\]]?(?:\s*\(.*\))?", head[:LONGEST_HEAD], re.IGNORECASE)
        return self._as_key(match[1], field.type.key) if match else None

    def _as_key(self, text: str, key: Type) -> str | None:
        if isinstance(key, Member) and not key.numbered:
            ids = self._ids(key.table)
            return text if text in ids else next((one for one in ids if one.casefold() == text.casefold()), None)
        return text if text.isdecimal() else None

    def _id(self) -> Column:
        column = one_called(self.spare, ["id"]) or next((c for c in self.spare if c.is_called(self._own_names)), None)
        if not column and self.spare and (self.attributes or self.spare[1:]):
            column = self.spare[0]
        elif column and not self._pull.columns:
            return self._take(column)
        if not column:
            remedy = f"head a column 'id', or name it in a YAML file: {self._table}: !table {{file: ..., id: COLUMN}}"
            raise error(f"no column holds the ids of {self._table}", self.columns[0].head.span, remedy)
        if column.name:
            message = f"the column {column.head} is taken for the ids of {self._table}"
            remedy = "name their column with id: COLUMN in a !table; id: $file makes each file one member"
            self.notes.append(Diagnostic(message, column.head.span, remedy, "note"))
        return self._take(column)

    def _find_matrix(self) -> None:
        """Takes the spare columns for the keys of an attribute that has no column of its own, if they fit one."""
        pull, chosen = self._pull, self._pull.matrix
        open_ = {
            n: f for n, f in self._fields.items() if n not in self.attributes and isinstance(f.type, SetOf | MapOf)
        }
        if chosen and chosen.text not in open_:
            remedy = suggest(chosen.text, open_) or "a matrix gives a set or a mapping"
            raise error(f"'{chosen.text}' cannot be a matrix of {self._table}", chosen.span, remedy)
        only = open_.get(pull.about or "")
        if only and len(self.spare) == 1 + len(keys_of(only.type)) and not self._keyed(only):
            self.attributes[only.name], self.spare = Down(self.spare), []
            return
        wanted = chosen.text if chosen else pull.about
        fits = {
            name: keyed for name, field in open_.items() if wanted in (None, name) and (keyed := self._keyed(field))
        }
        fits = {name: keyed for name, keyed in fits.items() if len(keyed) == max(map(len, fits.values()))}
        if len(fits) > 1:
            remedy = f"head them as in '{next(iter(fits))} KEY', or choose with !table {{file: ..., matrix: NAME}}"
            raise error(f"these columns could be those of {listing(fits, 'or')}", self.spare[0].head.span, remedy)
        if wanted in open_ and not fits:
            fits = {wanted: [(column.head, column) for column in self.spare]}
        for name, keyed in fits.items():
            self.attributes[name] = Across([(key, self._take(column)) for key, column in keyed])

    def _keyed(self, field: Field) -> list[tuple[Cell, Column]]:
        """Gives the spare columns that a key heads. One that looks like them is taken too, so that it is reported."""
        key = field.type.key if isinstance(field.type, MapOf) else field.type.parts()[0]
        found = {column: self._as_key(column.head.text, key) or self._as_key(column.name, key) for column in self.spare}
        keys = [text for text in found.values() if text]
        shapes = {re.sub(r"\d+", "0", text) for text in keys}
        ids = self._ids(key.table) if isinstance(key, Member) else ()
        return [
            (replace(column.head, text=text or column.head.text), column)
            for column, text in found.items()
            if text or (keys and (re.sub(r"\d+", "0", column.name) in shapes or closest(column.name, ids, VERY_ALIKE)))
        ]


def _without_unit(column: Column, key: str) -> Column:
    """Drops a column's unit where that is really its key, as in `fill (small)`."""
    if column.unit is None or column.unit.casefold() != key.casefold():
        return column
    return replace(column, unit=None)
