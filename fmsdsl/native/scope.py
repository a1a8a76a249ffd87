"""What the names stand for at some point of the code, and the cells that are being written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fmsdsl.native.choices import Choice
from fmsdsl.native.code import Array, Code, plus
from fmsdsl.native.families import Family, Reading, ReadingOfContents


@dataclass(frozen=True)
class Scope:
    """The names at a point of the code.

    Loops over data are listed beforehand, as *rows*. A name that they bind is a choice by the row's number.
    """

    family: Family
    rows: Choice
    """For each row, the cell of the family that it serves. None where a guard keeps that row from getting here."""
    names: Mapping[int, Any] = field(default_factory=dict)
    """The value of each name, by its slot."""
    holders: Mapping[str, tuple[Family, Reading]] = field(default_factory=dict)
    """For the index of an item that runs over a known container: the assignment, and who reads which container."""

    def is_fixed(self, value: object) -> bool:
        """Tells whether the row alone says what a value is."""
        return isinstance(value, Choice) and value.index in ("0", self.rows.index)

    def column(self, value: Choice) -> Sequence[Any]:
        return [*value.values] * len(self.rows.values) if value.is_constant else value.values

    def with_name(self, slot: int, value: object) -> Scope:
        return replace(self, names={**self.names, slot: value})

    def where(self, test: object, truth: bool) -> Scope:
        """Gives the scope of a branch. What the data rules out there is neither worked out nor taken to be read."""
        if not isinstance(test, Choice) or test.is_constant:
            return self

        def narrowed(value: Any) -> Any:
            return value.only_where(test, truth) if isinstance(value, Choice) and value.index == test.index else value

        return replace(self, rows=narrowed(self.rows), names={slot: narrowed(v) for slot, v in self.names.items()})

    def nested(self, index: str, parents: Sequence[int], columns: Mapping[int, Sequence[Any]]) -> Scope:
        """Gives a scope with finer rows, each within one of these, which bind more names."""

        def inherited(value: Any) -> Any:
            is_by_row = self.is_fixed(value) and not value.is_constant
            return Choice(index, [value.values[parent] for parent in parents]) if is_by_row else value

        names = {slot: inherited(value) for slot, value in self.names.items()}
        names |= {slot: Choice(index, column) for slot, column in columns.items()}
        return replace(self, rows=Choice(index, [self.rows.values[parent] for parent in parents]), names=names)

    def read(self, code: Code, source: Family, cells: Choice) -> str:
        """Gives the text of a source's cell, and notes which cells read it."""
        self.note(source, cells)
        return f"cells.value[{plus(code.looked_up(cells.index, cells.values), source.first)}]"

    def note(self, source: Family, cells: Choice | None) -> Reading:
        reading = Reading(source)
        if cells and cells.index in self.holders:
            self.family.item_readings.append(ReadingOfContents(source, cells.values, *self.holders[cells.index]))
            return reading
        if cells and self.is_fixed(cells):
            readers, read = _numbers(self.rows.values), _numbers(self.column(cells))
            reached = (readers >= 0) & (read >= 0)
            reading = Reading(source, readers[reached], read[reached])
        self.family.readings.append(reading)
        return reading


def _numbers(values: Sequence[int | None]) -> Array:
    return np.array([-1 if value is None else value for value in values], np.int64)
