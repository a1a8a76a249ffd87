"""What the moves on all kinds of decision share."""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, the
from fmsdsl.native.runtime.randomness import pick

MEMORY = 16
"""The number of recent values that are remembered for each item or member."""


class Decision(Record):
    """The fields that every kind of decision has. Its *rows* are its items, positions or entries."""

    family: Final[int]
    first: Final[int]
    """The cell of its first row."""
    rows: Final[int]
    movable_at: Final[int]
    movable: Final[int]
    """The start and the length of its stretch of `decisions.movable`."""

    @property
    def can_move(self) -> bool:
        """Whether it gets any moves."""
        return self.movable > 0


class Decisions(Record):
    movable: Ints
    """The rows that no rule holds in place."""
    recent: Ints
    """`MEMORY` entries for each item's or member's cell: containers that it has lately been in, or its neighbours."""
    queue: Ints
    """Room for a list of rows, which any move may overwrite."""


class Precedences(Record):
    """The items or members that must come before and after each: `earlier[earlier_at[cell]:earlier_at[cell + 1]]`."""

    earlier_at: Ints
    earlier: Ints
    later_at: Ints
    later: Ints


decisions, precedences = the(Decisions), the(Precedences)


def remember(at: int, value: int) -> None:
    """Notes a recent value at a random place, so that one which comes up often stands there several times."""
    decisions.recent[at * MEMORY + pick(MEMORY)] = value


def recall(at: int) -> int:
    """Gives one of a cell's recent values, or -1."""
    return decisions.recent[at * MEMORY + pick(MEMORY)]
