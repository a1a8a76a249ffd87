"""What is kept between moves. All of it lies in one array of *cells*, in runs that are called *families*.

A family has a cell for each entry of a decision or a `let`, each instance of a rule, or each term of a long
sum. It knows which cells of other families each of its own reads, so a move redoes only those.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from fmsdsl.native.code import Array, Block
from fmsdsl.native.numbers import Number, whole


class Order(Enum):
    """The order in which a family's cells must be worked out."""

    ANY = auto()
    RISING = auto()
    """A recurrence that reads only earlier cells."""
    ON_DEMAND = auto()
    """Any other recurrence."""


@dataclass(frozen=True)
class Reading:
    """Cell `readers[k]` reads cell `read[k]` of the source. Without them, any cell may read any."""

    source: Family
    readers: Array | None = None
    read: Array | None = None


@dataclass(frozen=True)
class ReadingOfContents:
    """A cell runs over a container's items, and reads the source's cell `read[item]` for each."""

    source: Family
    read: Sequence[int | None]
    assignment: Family
    contents: Reading


@dataclass(eq=False)
class Family:
    number: int
    name: str
    first: int
    """The number of its first cell among all cells."""
    size: int
    value: Number = field(default_factory=lambda: whole(0))
    """The scale and the bounds of what a cell holds. A real is kept as its bits."""
    is_partial: bool = False
    body: Block | None = None
    """The code that works out the cell `row`. A decision and a total have none."""
    columns: dict[int, Sequence[Any]] = field(default_factory=dict)
    """The value of each name, by its slot, in each cell of a family of instances or terms."""
    order: Order = Order.ANY
    readings: list[Reading] = field(default_factory=list)
    item_readings: list[ReadingOfContents] = field(default_factory=list)
    terms: Family | None = None
    owners: Array | None = None
    """The family of the terms, if this is one of totals, and the total that each term belongs to."""
    gathers: tuple[Family, Reading] | None = None
    """The assignment, and which cell is for which container, if the cells are sums over what a container holds.

    The body then gives what one `item` adds.
    """
    gap: int = 0
    """What a term without a value adds to its total, if there can be one."""
    is_rule: bool = False
    has_path: bool = False
    """Whether it is the recurrence whose critical path is known."""
    changes_in_runs: bool = False
    """Whether a move may change a whole stretch of its cells, and then tells only where that starts and ends."""

    def sources(self) -> list[Family]:
        read = [reading.source for reading in self.readings] + [reading.source for reading in self.item_readings]
        return [source for source in dict.fromkeys([*read, *filter(None, [self.terms])]) if source is not self]

    def pairs(self, source: Family) -> tuple[Array, Array] | None:
        """Gives each cell of the source that is read, and its reader, in order; or None if any may read any."""
        if source is self.terms and self.owners is not None:
            return np.arange(source.size), self.owners
        keys = [np.zeros(0, np.int64)]
        for reading in self.readings:
            if reading.source is source:
                if reading.read is None or reading.readers is None:
                    return None
                keys.append(reading.read * self.size + reading.readers)
        read, readers = np.divmod(np.unique(np.concatenate(keys)), max(self.size, 1))
        return read, readers


def needed_by(roots: Sequence[Family]) -> list[Family]:
    """Gives the roots and all that they read, each after its sources."""
    ordered: dict[Family, None] = {}

    def visit(family: Family) -> None:
        if family not in ordered:
            for source in family.sources():
                visit(source)
            ordered[family] = None

    for root in roots:
        visit(root)
    return list(ordered)
