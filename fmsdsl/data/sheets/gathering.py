"""Gathers the value of an attribute from all the rows of one id."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fmsdsl.common.diagnostics import Diagnostic, Errors, error, listing
from fmsdsl.data.conversion import truth_of
from fmsdsl.data.sheets.account import MOST_NAMED
from fmsdsl.data.sheets.extracts import Extract, holds_numbers
from fmsdsl.data.sheets.layout import Across, Down, keys_of
from fmsdsl.data.sheets.options import Pull
from fmsdsl.data.tree import Cell, Entries, Items, Sum, Written, cell, entries
from fmsdsl.program.declarations import Field
from fmsdsl.program.terms import Constant
from fmsdsl.program.types import DECIMAL, INT, SetOf, is_moment

Rows = list[tuple[Extract, int]]


class Fact(NamedTuple):
    keys: tuple[Cell, ...]
    value: Cell


def gathers(field: Field, held: Down | Across) -> bool:
    """Says whether an attribute takes a row for each of its members or keys."""
    return isinstance(held, Down) and (isinstance(field.type, SetOf) or len(held.columns) > 1)


class Gatherer:
    def __init__(self, pull: Pull, fields: Mapping[str, Field], parts: list[Extract], errors: Errors) -> None:
        self._errors = errors
        self._held = {name: held for part in reversed(parts) for name, held in part.layout.attributes.items()}
        self._fields = [fields[name] for name in self._held]
        self._over_rows = {name: mapped.over_rows for name, mapped in pull.columns.items()}
        self._repeats: dict[str, dict[str, Cell]] = {}
        """The numbers that stand on several rows and are taken once, by attribute and id."""
        for field in self._fields:
            held = self._held[field.name]
            if isinstance(held, Down) and len(held.columns) not in (1, 1 + len(keys_of(field.type))):
                remedy = "name a column for each index, and then one for the value"
                raise error(f"'{field.name}' cannot take {len(held.columns)} columns", held.all[0].head.span, remedy)
            if self._over_rows.get(field.name) == "sum" and not holds_numbers(field.type):
                place = pull.columns[field.name].name.span
                raise error(f"'{field.name}' is {field.type}, which cannot be added up", place, "name just its column")

    def attributes(self, member: Cell, rows: Rows) -> dict[str, tuple[Cell, Written]]:
        return {field.name: (member, self._value(field, member, rows)) for field in self._fields}

    def remarks(self) -> Iterator[Diagnostic]:
        """Yields a remark for each attribute whose number is repeated.

        In a list of pairs that is usual, and gets a note. Elsewhere the rows may be an order's lines, and get a
        warning.
        """
        has_pairs = any(gathers(field, self._held[field.name]) for field in self._fields)
        for name, repeats in self._repeats.items():
            first, ids = next(iter(repeats.values())), listing(repeats, most=MOST_NAMED)
            message = f"'{name}' stands on several rows of {ids}, and is taken once"
            remedy = f"in a !table, write {self._with(name, 'sum')} to add it up, or {self._with(name, 'same')}"
            yield Diagnostic(message, first.span, remedy, "note" if has_pairs else "warning")

    def _with(self, name: str, over_rows: str) -> str:
        return f"{name}: {{{over_rows}: {self._held[name].values[0].head.text}}}"

    def _value(self, field: Field, member: Cell, rows: Rows) -> Written:
        facts, held = [fact for part, row in rows for fact in self._facts(field, part, row)], self._held[field.name]
        if isinstance(field.type, SetOf) and (isinstance(held, Across) or len(facts) != 1):
            return Items(member.span, [value for _, value in facts if not value.empty])
        if isinstance(held, Across) or held.columns[1:]:
            return self._nested(field, member, facts)
        return self._one(field, member, [value for _, value in facts])

    def _facts(self, field: Field, part: Extract, row: int) -> Iterator[Fact]:
        held = part.layout.attributes.get(field.name)
        if isinstance(held, Down):
            *keys, value = (column.cells[row] for column in held.columns)
            if not keys or not all(one.empty for one in (*keys, value)):
                yield Fact(tuple(keys), part.value(field, held.columns[-1], row))
        elif held and isinstance(field.type, SetOf):
            yield from (Fact((), key) for key, column in held.columns if self._is_ticked(column.cells[row]))
        elif held:
            values = (Fact((key,), part.value(field, column, row)) for key, column in held.columns)
            yield from (fact for fact in values if not _is_unlisted(field, fact.value))

    def _nested(self, field: Field, member: Cell, facts: list[Fact], depth: int = 0) -> Entries:
        groups: dict[str, list[Fact]] = {}
        for fact in facts:
            if len(fact.keys) != len(facts[0].keys):
                raise error(f"'{field.name}' is laid out otherwise here", fact.value.span, "lay all files out alike")
            groups.setdefault(fact.keys[depth].text, []).append(fact)
        pairs: list[tuple[Cell, Written]] = []
        for own in groups.values():
            key, values = own[0].keys[depth], [value for _, value in own]
            if own[0].keys[depth + 1 :]:
                pairs.append((key, self._nested(field, member, own, depth + 1)))
            elif isinstance(self._held[field.name], Across) or self._over_rows.get(field.name):
                pairs.append((key, self._one(field, member, values)))
            else:
                pairs += [(keys[depth], value) for keys, value in own]
        return entries(member.span, pairs, self._errors)

    def _one(self, field: Field, member: Cell, cells: list[Cell]) -> Cell:
        first, *others = [one for one in cells if not one.empty] or cells or [cell(member.span, "")]
        if not (others := [one for one in others if not (one.is_copy or one.empty or one is first)]):
            return first
        over_rows = self._over_rows.get(field.name)
        if over_rows == "sum":
            return Sum(first.span, " + ".join(one.text for one in (first, *others)), terms=(first, *others))
        could_add = field.type in (INT, DECIMAL) and not is_moment(field.type) and not over_rows
        for other in others:
            if (other.text, other.unit) != (first.text, first.unit):
                message = f"{member.text} stands twice, with {first} and {other} for its '{field.name}'"
                otherwise = f"add them up with {self._with(field.name, 'sum')}" if could_add else "give it another id"
                self._errors.add(message, other.span, f"make this agree with {first.span}, or {otherwise}")
        if could_add:
            self._repeats.setdefault(field.name, {})[member.text] = others[0]
        return first

    def _is_ticked(self, one: Cell) -> bool:
        """Says whether a cell holds a tick. A quantity above 0 counts as one."""
        truth = False if one.empty else truth_of(one)
        if one.flaw:
            self._errors.add(f"this tick {one.flaw}", one.span, "mend the cell, and save the file from a spreadsheet")
        elif truth is None and not re.fullmatch(r"[\d.,]+", one.text):
            self._errors.add(f"expected a tick, but found {one}", one.span, "write x or 1, or leave the cell empty")
        return bool(re.search("[1-9]", one.text)) if truth is None else truth


def _is_unlisted(field: Field, one: Cell) -> bool:
    """Says whether a matrix leaves a key out. It has a cell for every key, so a 0 that is the default does so too."""
    is_zero = isinstance(field.default, Constant) and field.default.value == 0 and not one.flaw
    return field.default is not None and (one.empty or (is_zero and bool(re.fullmatch(r"0([.,]0*)?|-", one.text))))
