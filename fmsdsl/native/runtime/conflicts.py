"""Aims moves at conflicts: instances that are violated, and the few terms of an objective that cost anything."""

from __future__ import annotations

from fmsdsl.native.machine import Ints, Record, the
from fmsdsl.native.runtime.cells import cells, families
from fmsdsl.native.runtime.randomness import coin, pick

MOST_CONFLICTS = 4096


class Conflicts(Record):
    family: Ints
    """The families of violations, and then those of the first objective's terms."""
    watched: int = 0
    """The number of those families, from the first on, in which conflicts are looked for."""
    cell: Ints
    """Cells of the watched families that were not 0 when they were last seen. There are `count` of them."""
    count: int = 0
    anchor: Ints
    """Two entries for each cell: cells of decisions that it reads, or -1."""


conflicts = the(Conflicts)


def note_conflict(at: int) -> None:
    conflicts.cell[conflicts.count if conflicts.count < MOST_CONFLICTS else pick(MOST_CONFLICTS)] = at
    conflicts.count = min(conflicts.count + 1, MOST_CONFLICTS)


def note_new_conflicts() -> None:
    """Lists the conflicts that this move has made."""
    for turn in range(conflicts.watched):
        family = conflicts.family[turn]
        start = families.first[family]
        for listed in range(start, start + families.count[family]):
            at = start + families.changed[listed]
            if cells.value[at] and not cells.kept[at]:
                note_conflict(at)


def find_conflicts() -> None:
    """Lists all conflicts afresh."""
    conflicts.count = 0
    for turn in range(conflicts.watched):
        family = conflicts.family[turn]
        for at in range(families.first[family], families.first[family + 1]):
            if cells.value[at]:
                note_conflict(at)


def cell_in_conflict() -> int:
    """Gives, half the time, a cell of a decision that some conflict reads. Otherwise it gives -1."""
    if conflicts.count and coin():
        while conflicts.count:
            place = pick(conflicts.count)
            if cells.value[conflicts.cell[place]]:
                return conflicts.anchor[2 * conflicts.cell[place] + coin()]
            conflicts.count -= 1
            conflicts.cell[place] = conflicts.cell[conflicts.count]
    return -1
