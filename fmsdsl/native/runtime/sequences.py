"""Moves on a sequence. None breaks a precedence. Each gives whether it has changed anything."""

from __future__ import annotations

from fmsdsl.native.runtime.cells import draw, enter_again, pick, pick_row, recall, spread
from fmsdsl.native.runtime.memory import *

SWAP, SHIFT, SHIFT_BLOCK, REVERSE, EXCHANGE, JOIN = range(6)
"""To `EXCHANGE` is to swap two stretches that lie side by side. To `JOIN` does that so as to bring back neighbours."""
NEAR, ALONE, SETTLED = 8, 16, 32
"""Added to a kind: over a short way; and without the entries of vars that are indexed by position; and with those
entries then settling into their new places, before the move is judged."""
SEQUENCE_MOVES = (*range(6), *range(NEAR, NEAR + 5))
USUAL_WAY, USUAL_BLOCK = 5.0, 3.0


def place(d: int, position: int, origin: int, carries: bool) -> None:
    start = shape[d + FIRST]
    cell[start + position] = kept[start + origin]
    if HAS_LINES and carries:
        for line in range(shape[d + LINES_AT], shape[d + LINES_AT] + shape[d + LINES]):
            at, value = lines[line + position * shape[d + LINES]], kept[lines[line + origin * shape[d + LINES]]]
            if cell[at] != value and value < options[at]:
                enter_again(family_of[at], first[family_of[at]], at - first[family_of[at]], value)


def has_follower(d: int, start: int, stop: int, last: int) -> bool:
    """Whether a member at start..stop-1 has to stand before one that is at `last` at the latest, and not there."""
    members = shape[d + OTHER_FIRST]
    for position in range(stop - 1, start - 1, -1):
        at = members + cell[shape[d + FIRST] + position]
        for turn in range(later_at[at], later_at[at + 1]):
            if stop <= stands[members + later[turn]] <= last:
                return True
    return False


def has_leader(d: int, start: int, stop: int, earliest: int) -> bool:
    members = shape[d + OTHER_FIRST]
    for position in range(start, stop):
        at = members + cell[shape[d + FIRST] + position]
        for turn in range(earlier_at[at], earlier_at[at + 1]):
            if earliest <= stands[members + earlier[turn]] < start:
                return True
    return False


def fails_at_seams(d: int, start: int, middle: int, stop: int) -> bool:
    """Of an exchange; or of a reversal, where `middle` is `stop`. It lays only the members that are next to a cut."""
    order, is_reversal = shape[d + FIRST], middle == stop
    if not tally[EXCHANGE_BY_SEAMS + is_reversal] or start == 0 or stop == shape[d + ROWS]:
        return False
    cut = stop if is_reversal else start + stop - middle
    for number in range(SEAM_SUMS):
        seam_gain[number] = 0.0
    add_seam(start, 0, False)
    add_seam(middle, start, False)
    add_seam(stop, middle, False)
    for turn in range(min(REACH, cut - start)):
        cell[order + start + turn] = kept[order + (stop - 1 - turn if is_reversal else middle + turn)]
        cell[order + cut - 1 - turn] = kept[order + (start + turn if is_reversal else stop - 1 - turn)]
    for turn in range(min(REACH, stop - cut)):
        cell[order + cut + turn] = kept[order + start + turn]
        cell[order + stop - 1 - turn] = kept[order + middle - 1 - turn]
    add_seam(start, 0, True)
    add_seam(cut, start, True)
    add_seam(stop, cut, True)
    for turn in range(min(REACH, stop - start)):
        cell[order + start + turn] = kept[order + start + turn]
        cell[order + stop - 1 - turn] = kept[order + stop - 1 - turn]
        cell[order + max(cut - 1 - turn, start)] = kept[order + max(cut - 1 - turn, start)]
        cell[order + min(cut + turn, stop)] = kept[order + min(cut + turn, stop)]
    change = 0.0
    for number in range(SEAM_SUMS):
        change += seam_weight[number] * seam_gain[number]
    tally[EFFORT] += 8 * REACH
    fails = tally[BROKEN] == 0 and change > float(gauge[ALLOWED])  # or else a rule might make up for it
    tally[MOVES] += fails
    return fails


def exchange(d: int, start: int, middle: int, stop: int, carries: bool) -> bool:
    if not 0 <= start < middle < stop <= shape[d + ROWS]:
        return False
    if SEAM_SUMS and fails_at_seams(d, start, middle, stop):
        return False
    if HAS_ORDER and shape[d + HAS_PRECEDENCES]:
        is_left_shorter = middle - start < stop - middle
        if has_follower(d, start, middle, stop - 1) if is_left_shorter else has_leader(d, middle, stop, start):
            return False
    for turn in range(stop - middle):
        place(d, start + turn, middle + turn, carries)
    for turn in range(middle - start):
        place(d, start + stop - middle + turn, start + turn, carries)
    cuts[0], cuts[1], cuts[2] = start, start + stop - middle, stop
    return moved(d, start, stop)


def reverse(d: int, start: int, last: int, carries: bool) -> bool:
    if SEAM_SUMS and fails_at_seams(d, start, last + 1, last + 1):
        return False
    if HAS_ORDER and shape[d + HAS_PRECEDENCES]:
        for position in range(start, last):
            if has_follower(d, position, position + 1, last):
                return False
    for position in range(start, last + 1):
        place(d, position, start + last - position, carries)
    cuts[0], cuts[1], cuts[2] = start, start if last & 1 else last + 1, last + 1
    return moved(d, start, last + 1)


def swap(d: int, one: int, other: int, carries: bool) -> bool:
    family, start = shape[d + FAMILY], shape[d + FIRST]
    if cell[start + one] == cell[start + other]:
        return False
    if HAS_ORDER and (has_follower(d, one, one + 1, other) or has_leader(d, other, other + 1, one)):
        return False
    place(d, one, other, carries)
    place(d, other, one, carries)
    changed[start], changed[start + 1], count[family] = one, other, 2
    if READS_POSITIONS and shape[d + POSITIONS_READ]:
        follow_positions(d, one, one + 1)
        follow_positions(d, other, other + 1)
    return True


def moved(d: int, start: int, stop: int) -> bool:
    low[shape[d + FAMILY]], high[shape[d + FAMILY]] = start, stop
    if READS_POSITIONS and shape[d + POSITIONS_READ]:
        follow_positions(d, start, stop)
    return True


def follow_positions(d: int, start: int, stop: int) -> None:
    """Where each of the members there now first stands."""
    order, members = shape[d + FIRST], shape[d + OTHER_FIRST]
    for position in range(start, stop):
        member, found = cell[order + position], position
        if shape[d + HAS_REPEATS]:
            found = min(position, cell[members + member])
            while cell[order + found] != member:
                found += 1
        enter_again(shape[d + OTHER_FAMILY], members, member, found)


def join(d: int, position: int, carries: bool) -> bool:
    """Three cuts, after two of which a member gets a neighbour that it has had before."""
    order, members = shape[d + FIRST], shape[d + OTHER_FIRST]
    a, wanted = position + 1, recall(members + cell[order + position])
    b = stands[members + wanted] if wanted >= 0 else pick(shape[d + ROWS])
    c = b + 1 + int(spread() * USUAL_BLOCK)
    for _ in range(3 * (b > 0)):
        wanted = recall(members + cell[order + b - 1])
        other = stands[members + wanted] if wanted >= 0 else b
        if a < b < other or b < other < a or other < a < b:
            c = other
            break
    start, stop = min(a, min(b, c)), max(a, max(b, c))
    return exchange(d, start, a + b + c - start - stop, stop, carries)


def move_in_sequence(d: int, kind: int) -> bool:
    length, here, carries, is_near = shape[d + ROWS], pick_row(d), not kind & ALONE, kind & NEAR
    kind &= NEAR - 1
    if kind == JOIN:
        return join(d, here, carries)
    there = here + (1 + int(spread() * USUAL_WAY)) * (2 * (draw() & 1) - 1) if is_near else pick(length)
    if there == here or not 0 <= there < length:
        return False
    start, last = min(here, there), max(here, there)
    if kind == SWAP:
        return swap(d, start, last, carries)
    if kind == REVERSE:
        return reverse(d, start, last, carries)
    if kind == EXCHANGE:
        return exchange(d, start, start + 1 + pick(last - start), last + 1, carries)
    block = 1 if kind == SHIFT else 2 + int(spread() * USUAL_BLOCK)
    if here < there:
        return exchange(d, here + 1 - block, here + 1, there + 1, carries)
    return exchange(d, there, here, here + block, carries)
