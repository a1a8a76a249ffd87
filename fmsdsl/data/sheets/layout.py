"""Which of a sheet's columns hold the id and each attribute."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from fmsdsl.common.diagnostics import Diagnostic, closest, error, listing, suggest
from fmsdsl.common.units import find_unit
from fmsdsl.data.sheets.header import Column, columns_of, folded, no_column, one_called, spellings
from fmsdsl.data.tree import Cell, Pull, Scalar
from fmsdsl.typecheck.program import Field
from fmsdsl.typecheck.types import MapOf, Member, SetOf, Type

Ids = Callable[[str], Collection[str]]
"""The ids that the data gives for a table."""


@dataclass(frozen=True)
class Down:
    """A column for each index and then one for the value. A set, or a plain attribute, has just the last."""

    columns: list[Column]


@dataclass(frozen=True)
class Across:
    """A column for each key: a matrix."""

    columns: list[tuple[Cell, Column]]


def keys_of(type_: Type) -> list[Type]:
    return [type_.key, *keys_of(type_.value)] if isinstance(type_, MapOf) else []


class Layout:
    def __init__(self, pull: Pull, table: str, fields: Mapping[str, Field], ids: Ids, notes: list[Diagnostic]) -> None:
        self._pull, self._table, self._fields, self._ids = pull, table, fields, ids
        for name, (key, _) in pull.columns.items():
            if name != "id" and name not in fields:
                remedy = suggest(name, [*fields, "id", "file", "sheet", "matrix"])
                raise error(f"'{name}' is not an attribute of {table}", key.span, remedy)
        self._own_names = {"id", "name", *spellings(table), *(one + "id" for one in spellings(table))}
        self.columns = columns_of(pull.sheet, self._is_name, self._is_key, notes)
        self.spare = list(self.columns)
        self.attributes: dict[str, Down | Across] = {
            name: Down(list(map(self._named, heads))) for name, (_, heads) in pull.columns.items() if name != "id"
        }
        named_id = self._named(pull.columns["id"][1][0]) if "id" in pull.columns else None
        for name, field in fields.items():
            if name not in self.attributes and (found := self._by_name(field)):
                self.attributes[name] = found
        self.id = named_id or self._id()
        self._find_matrix()

    def _is_name(self, head: str) -> bool:
        named = (one.text for _, heads in self._pull.columns.values() for one in heads)
        if folded(head) in {*self._own_names, *map(folded, (*self._fields, *named))}:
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

    def _named(self, head: Scalar) -> Column:
        exact = [column for column in self.columns if column.head.text == head.text]
        if column := exact[0] if len(exact) == 1 else one_called(self.columns, [head.text]):
            return self._take(column)
        raise no_column(head.text, self.columns, head.span)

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
        """`height_cm`, or `height in cm`."""
        for column in self.spare if field.unit else ():
            match = re.fullmatch(r"(.+?)(?: in)?[\s_/,-]+(\w+)", column.head.text[:200])
            if match and folded(match[1]) == folded(field.name) and find_unit(match[2]):
                self._take(column)
                return replace(column, cells=[replace(one, unit=match[2]) for one in column.cells])
        return None

    def _key_column(self, key: Type, field: Field, depth: int) -> Column | None:
        index = field.indices[depth] if field.indices[depth:] else None
        names = spellings(key.table if isinstance(key, Member) else index.span.written() if index else "key")
        return one_called(self.spare, names - self._own_names)

    def _key_in(self, head: str, field: Field) -> str | None:
        """The key of a head such as `demand 3`, `fill.small` or `fill [small]`."""
        if not isinstance(field.type, MapOf):
            return None
        name = r"[\W_]*".join(map(re.escape, field.name.split("_")))
        match = re.fullmatch(rf"{name}[\s_.:(\[-]*(.+?)[)\]]?(?:\s*\(.*\))?", head[:200], re.IGNORECASE)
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
        if not column:
            remedy = f"head a column 'id', or name it in a YAML file: {self._table}: !table {{file: ..., id: COLUMN}}"
            raise error(f"no column holds the ids of {self._table}", self.columns[0].head.span, remedy)
        return self._take(column)

    def _find_matrix(self) -> None:
        """The spare columns may be the keys of an attribute that has no column of its own."""
        pull, chosen = self._pull, self._pull.matrix
        open_ = {
            n: f for n, f in self._fields.items() if n not in self.attributes and isinstance(f.type, SetOf | MapOf)
        }
        if chosen and chosen.text not in open_:
            remedy = suggest(chosen.text, open_) or "a matrix gives a set or a mapping"
            raise error(f"'{chosen.text}' cannot be a matrix of {self._table}", chosen.span, remedy)
        only = open_.get(pull.only or "")
        if only and len(self.spare) == 1 + len(keys_of(only.type)) and not self._keyed(only):
            self.attributes[only.name], self.spare = Down(self.spare), []
            return
        wanted = chosen.text if chosen else pull.only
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
        """The spare columns that a key heads. One that looks like them is taken too, so that it is reported."""
        key = field.type.key if isinstance(field.type, MapOf) else field.type.parts()[0]
        found = {column: self._as_key(column.head.text, key) or self._as_key(column.name, key) for column in self.spare}
        keys = [text for text in found.values() if text]
        shapes = {re.sub(r"\d+", "0", text) for text in keys}
        ids = self._ids(key.table) if isinstance(key, Member) else ()
        return [
            (replace(column.head, text=text or column.head.text), column)
            for column, text in found.items()
            if text or (keys and (re.sub(r"\d+", "0", column.name) in shapes or closest(column.name, ids, 0.75)))
        ]


def _without_unit(column: Column, key: str) -> Column:
    """In `fill (small)`, what looked like a unit is the key."""
    if column.unit is None or column.unit.casefold() != key.casefold():
        return column
    return replace(column, unit=None, cells=[replace(one, unit=None) for one in column.cells])
