"""Moves on a sequence. None breaks a precedence.

With the option `is_near`, a move goes a short way. With `carries`, the entries of vars that are indexed by position go
along with their members.
"""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, every, the
from fmsdsl.native.runtime.cells import cells, enter_again, enter_decided, families
from fmsdsl.native.runtime.conflicts import cell_in_conflict
from fmsdsl.native.runtime.decisions import Decision, decisions, precedences, recall, remember
from fmsdsl.native.runtime.moves import move
from fmsdsl.native.runtime.randomness import direction, exponential, pick
from fmsdsl.native.runtime.rejection import delta, fails_by_delta, lay
from fmsdsl.native.runtime.variables import entries

USUAL_DISTANCE, USUAL_BLOCK = 5.0, 3.0


class Sequence(Decision):
    """A sequence, whose rows are positions and hold their members."""

    positions_family: Final[int]
    positions: Final[int]
    """The first of the cells that say where each member first stands."""
    members: Final[int]
    are_positions_read: Final[bool]
    has_repeats: Final[bool]
    has_precedences: Final[bool]
    lines_at: Final[int]
    lines: Final[int]
    """The start in `entries.lines`, and the number, of the lines of vars that are as long as it is."""
    can_be_repaired: Final[bool]

    @property
    def can_move(self) -> bool:
        return self.movable > 0 and self.rows > 1


class Places(Record):
    of_member: Ints
    """A position of each member before this move, by the cell of its first position."""
    cuts: Ints
    """The three positions at which the last move gave a member a new neighbour."""


sequences, places = every(Sequence), the(Places)


def _applies(s: Sequence, is_near: bool, carries: bool) -> bool:
    return carries or (is_near and s.lines > 0)


def _is_repaired(s: Sequence, is_near: bool = False, carries: bool = True) -> bool:
    return carries and s.can_be_repaired


@move(Sequence, when=_applies)
def swap_members(s: Sequence, is_near: bool, carries: bool) -> bool:
    """Has two members change places."""
    here = pick_position(s)
    there = other_position(s, here, is_near)
    return there >= 0 and swap(s, min(here, there), max(here, there), carries)


@move(Sequence, when=_applies, repaired=_is_repaired)
def shift_member(s: Sequence, is_near: bool, carries: bool) -> bool:
    """Takes a member out, and puts it in elsewhere."""
    here = pick_position(s)
    there = other_position(s, here, is_near)
    return there >= 0 and shift(s, here, there, 1, carries)


@move(Sequence, when=_applies, repaired=_is_repaired)
def shift_block(s: Sequence, is_near: bool, carries: bool) -> bool:
    """Takes a few members out together, and puts them in elsewhere (Or-opt)."""
    here = pick_position(s)
    there = other_position(s, here, is_near)
    return there >= 0 and shift(s, here, there, 2 + int(exponential() * USUAL_BLOCK), carries)


@move(Sequence, when=_applies, repaired=_is_repaired)
def reverse_stretch(s: Sequence, is_near: bool, carries: bool) -> bool:
    """Turns a stretch round (2-opt)."""
    here = pick_position(s)
    there = other_position(s, here, is_near)
    return there >= 0 and reverse(s, min(here, there), max(here, there), carries)


@move(Sequence, when=_applies, repaired=_is_repaired)
def exchange_stretches(s: Sequence, is_near: bool, carries: bool) -> bool:
    """Swaps two stretches that lie side by side (3-opt without a reversal)."""
    here = pick_position(s)
    there = other_position(s, here, is_near)
    start, last = min(here, there), max(here, there)
    return there >= 0 and exchange(s, start, start + 1 + pick(last - start), last + 1, carries)


@move(Sequence, when=lambda s: not s.has_repeats, repaired=_is_repaired)
def rejoin_neighbours(s: Sequence) -> bool:
    """Swaps two stretches so that, at two of the three cuts, a member gets a neighbour that it has had before."""
    a = pick_position(s) + 1
    wanted = recall(s.positions + cells.value[s.first + a - 1])
    b = places.of_member[s.positions + wanted] if wanted >= 0 else pick(s.rows)
    c = b + 1 + int(exponential() * USUAL_BLOCK)
    for _ in range(3 * (b > 0)):
        wanted = recall(s.positions + cells.value[s.first + b - 1])
        other = places.of_member[s.positions + wanted] if wanted >= 0 else b
        if a < b < other or b < other < a or other < a < b:
            c = other
            break
    start, stop = min(a, min(b, c)), max(a, max(b, c))
    return exchange(s, start, a + b + c - start - stop, stop, True)


# The steps of the moves


def pick_position(s: Sequence) -> int:
    """Gives a position to move. Half the time that is one at or next to a conflict."""
    at = cell_in_conflict()
    if 0 <= at - s.first < s.rows:
        return max(0, min(at - s.first + pick(3) - 1, s.rows - 1))
    if 0 <= at - s.positions < s.members:
        return places.of_member[at]
    return decisions.movable[s.movable_at + pick(s.movable)]


def other_position(s: Sequence, here: int, is_near: bool) -> int:
    """Gives a second position, or -1 if the one that was drawn is the same or lies outside."""
    there = here + (1 + int(exponential() * USUAL_DISTANCE)) * direction() if is_near else pick(s.rows)
    return there if there != here and 0 <= there < s.rows else -1


def shift(s: Sequence, here: int, there: int, block: int, carries: bool) -> bool:
    """Moves a block of members, whose leading one stands `here`, so that this one stands `there`."""
    if here < there:
        return exchange(s, here + 1 - block, here + 1, there + 1, carries)
    return exchange(s, there, here, here + block, carries)


def exchange(s: Sequence, start: int, middle: int, stop: int, carries: bool) -> bool:
    """Swaps the stretches start..middle-1 and middle..stop-1, unless that is ruled out. Gives whether it has."""
    if not 0 <= start < middle < stop <= s.rows:
        return False
    if delta.sums and fails_by_delta(s.first, s.rows, start, middle, stop):
        return False
    if s.has_precedences:
        is_left_shorter = middle - start < stop - middle
        if has_follower(s, start, middle, stop - 1) if is_left_shorter else has_leader(s, middle, stop, start):
            return False
    for turn in range(stop - middle):
        place(s, start + turn, middle + turn, carries)
    for turn in range(middle - start):
        place(s, start + stop - middle + turn, start + turn, carries)
    places.cuts[0], places.cuts[1], places.cuts[2] = start, start + stop - middle, stop
    enter_run(s, start, stop)
    return True


def reverse(s: Sequence, start: int, last: int, carries: bool) -> bool:
    if delta.sums and fails_by_delta(s.first, s.rows, start, last + 1, last + 1):
        return False
    if s.has_precedences:
        for position in range(start, last):
            if has_follower(s, position, position + 1, last):
                return False
    for position in range(start, last + 1):
        place(s, position, start + last - position, carries)
    places.cuts[0], places.cuts[1], places.cuts[2] = start, start if last & 1 else last + 1, last + 1
    enter_run(s, start, last + 1)
    return True


def swap(s: Sequence, one: int, other: int, carries: bool) -> bool:
    if cells.value[s.first + one] == cells.value[s.first + other]:
        return False
    if s.has_precedences and (has_follower(s, one, one + 1, other) or has_leader(s, other, other + 1, one)):
        return False
    place(s, one, other, carries)
    place(s, other, one, carries)
    families.changed[s.first], families.changed[s.first + 1], families.count[s.family] = one, other, 2
    if s.are_positions_read:
        enter_positions(s, one, one + 1)
        enter_positions(s, other, other + 1)
    return True


def place(s: Sequence, position: int, origin: int, carries: bool) -> None:
    """Puts the member that stood at `origin` before this move at a position."""
    lay(s.first, position, origin)
    if s.lines and carries:
        for line in range(s.lines_at, s.lines_at + s.lines):
            at, value = entries.lines[line + position * s.lines], cells.kept[entries.lines[line + origin * s.lines]]
            if cells.value[at] != value and value < entries.options[at]:
                enter_decided(at, value)


def has_follower(s: Sequence, start: int, stop: int, last: int) -> bool:
    """Tells whether a member at start..stop-1 must come before one at stop..last."""
    for position in range(stop - 1, start - 1, -1):
        at = s.positions + cells.value[s.first + position]
        for turn in range(precedences.later_at[at], precedences.later_at[at + 1]):
            if stop <= places.of_member[s.positions + precedences.later[turn]] <= last:
                return True
    return False


def has_leader(s: Sequence, start: int, stop: int, earliest: int) -> bool:
    """Tells whether a member at start..stop-1 must come after one at earliest..start-1."""
    for position in range(start, stop):
        at = s.positions + cells.value[s.first + position]
        for turn in range(precedences.earlier_at[at], precedences.earlier_at[at + 1]):
            if earliest <= places.of_member[s.positions + precedences.earlier[turn]] < start:
                return True
    return False


# Keeping the positions up to date


def enter_run(s: Sequence, start: int, stop: int) -> None:
    """Logs that the positions start..stop-1 have changed."""
    families.low[s.family], families.high[s.family] = start, stop
    if s.are_positions_read:
        enter_positions(s, start, stop)


def enter_positions(s: Sequence, start: int, stop: int) -> None:
    """Works out where each of the members at start..stop-1 now first stands."""
    for position in range(start, stop):
        member, found = cells.value[s.first + position], position
        if s.has_repeats:
            found = min(position, cells.value[s.positions + member])
            while cells.value[s.first + found] != member:
                found += 1
        enter_again(s.positions_family, s.positions, member, found)


def note_place(s: Sequence, position: int) -> None:
    places.of_member[s.positions + cells.value[s.first + position]] = position


def refresh_sequence(s: Sequence) -> None:
    """Works out where each member first stands, from the positions' cells."""
    for position in range(s.rows - 1, -1, -1):
        note_place(s, position)
        cells.value[s.positions + cells.value[s.first + position]] = position


def keep_sequence(s: Sequence) -> None:
    """Remembers each new pair of neighbours, and then notes where the members stand."""
    low, high = families.low[s.family], families.high[s.family]
    for position in range(max(low - 1, 0), min(high, s.rows - 1)):
        member, following = cells.value[s.first + position], cells.value[s.first + position + 1]
        was = places.of_member[s.positions + member]
        if was + 1 == s.rows or cells.kept[s.first + was + 1] != following:
            remember(s.positions + member, following)
    for position in range(low, high):
        note_place(s, position)
    for turn in range(families.count[s.family]):
        note_place(s, families.changed[s.first + turn])
