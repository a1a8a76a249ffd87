"""The values that are kept between moves, and the log of changes by which a move is kept or taken back."""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, inline, the

UNDEFINED = -(2**63)
"""What a cell holds if it has no value."""


class Cells(Record):
    """Every value of the model, each in a cell. The arrays are indexed by cell, and the decisions' cells come first."""

    size: Final[int]
    decided: Final[int]
    """The number of cells that belong to decisions."""
    value: Ints
    """The values under the move that is being tried."""
    kept: Ints
    """The values before that move."""
    stamp: Ints
    """The time stamp of the move in which each cell was last worked out."""
    now: int = 1
    """The time stamp of the move that is being tried."""
    has_overflowed: bool = False
    """Whether a recurrence has outgrown its whole numbers."""


class Families(Record):
    """What the move has changed in each family: a list of cells, and one run of them. Both count from its first."""

    first: Ints
    """Each family's first cell, and at the end the number of cells that are used."""
    of_cell: Ints
    """The family of each of the decisions' own cells."""
    changed: Ints
    """The lists. Each starts at its family's first cell."""
    count: Ints
    """The length of each list."""
    low: Ints
    high: Ints
    """The start and the stop of each run."""


class Meter(Record):
    """Counts of the work that has been done."""

    counts_work: Final[bool]
    work: Ints
    """The number of cells that each family has ever worked out. It is complete only with `counts_work`."""
    moves: int = 0
    """The number of moves that have been judged."""
    effort: int = 0
    """An estimate of the time that the present move has taken."""


cells, families, meter = the(Cells), the(Families), the(Meter)


@inline
def enter(family: int, start: int, row: int, value: int) -> None:
    """Sets a cell that has been worked out for the first time in this move."""
    cells.stamp[start + row] = cells.now
    if meter.counts_work:
        meter.work[family] += 1
    listed = families.count[family]
    families.changed[start + listed], families.count[family] = row, listed + (value != cells.value[start + row])
    cells.value[start + row] = value


def enter_again(family: int, start: int, row: int, value: int) -> None:
    """Sets a cell that may be set several times in a move."""
    cells.value[start + row] = value
    if cells.stamp[start + row] != cells.now:
        cells.stamp[start + row] = cells.now
        families.changed[start + families.count[family]] = row
        families.count[family] += 1


def enter_decided(at: int, value: int) -> None:
    """Sets a cell of any decision."""
    family = families.of_cell[at]
    enter_again(family, families.first[family], at - families.first[family], value)


@inline
def conclude_family(family: int, start: int, keep: bool) -> None:
    """Keeps what the move has changed in a family, or takes it back."""
    if keep:
        for turn in range(families.count[family]):
            at = start + families.changed[start + turn]
            cells.kept[at] = cells.value[at]
        for at in range(start + families.low[family], start + families.high[family]):
            cells.kept[at] = cells.value[at]
    else:
        for turn in range(families.count[family]):
            at = start + families.changed[start + turn]
            cells.value[at] = cells.kept[at]
        for at in range(start + families.low[family], start + families.high[family]):
            cells.value[at] = cells.kept[at]
    meter.effort += 3 * families.count[family] + families.high[family] - families.low[family]
    families.count[family] = families.low[family] = families.high[family] = 0
