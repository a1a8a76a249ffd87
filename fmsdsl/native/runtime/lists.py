"""Moves on a sequence for each container: those of vehicle routing.

All but the last bring an item next to another. With the option `is_familiar`, that has been its neighbour before.
"""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Record, every, inline, shared, the
from fmsdsl.native.runtime.assignments import Assignment, destination, pick_item, send
from fmsdsl.native.runtime.cells import cells, enter_again, families, meter
from fmsdsl.native.runtime.decisions import Decision, decisions, recall, remember
from fmsdsl.native.runtime.moves import move
from fmsdsl.native.runtime.randomness import coin, exponential, pick

USUAL_STRETCH = 1.5


class Lists(Decision):
    """A sequence for each container of an assignment. Its rows are the items, and hold their places in their lists."""

    leader: Final[Assignment]
    slots_family: Final[int]
    slots: Final[int]
    """The first cell of the lists themselves, each of which has room for all items."""
    touched_family: Final[int]
    touched: Final[int]
    """The first of the cells, one for each list, that a move enters if it changes that list."""

    @property
    def can_move(self) -> bool:
        return self.movable > 0 and self.leader.movable > 0 and self.leader.containers > 0


class Pair(Record):
    """The two items that the present move brings together: one at place `i` of list `a`, the other at `j` of `b`."""

    item: int = 0
    """The one in `a`."""
    a: int = 0
    i: int = 0
    b: int = 0
    j: int = 0
    is_after: bool = False
    """Whether the item is to come after the other."""
    is_first: bool = False
    """Whether the item is the first of the stretch that goes with it, and not the last."""


all_lists, pair = every(Lists), the(Pair)


@move(Lists)
def relocate_visit(d: Lists, is_familiar: bool) -> bool:
    """Puts an item next to another."""
    pick_pair(d, is_familiar)
    return bring_together(d, 0, 0)


@move(Lists)
def relocate_stretch(d: Lists, is_familiar: bool) -> bool:
    """Puts a stretch of a list next to an item (Or-opt)."""
    pick_pair(d, is_familiar)
    return bring_together(d, 1 + some_more(), 0)


@move(Lists)
def swap_visits(d: Lists, is_familiar: bool) -> bool:
    """Has an item change places with the neighbour of another."""
    pick_pair(d, is_familiar)
    return bring_together(d, 0, 1)


@move(Lists)
def cross_exchange(d: Lists, is_familiar: bool) -> bool:
    """Has two stretches change places."""
    pick_pair(d, is_familiar)
    return bring_together(d, some_more(), 1 + some_more())


@move(Lists)
def swap_tails(d: Lists, is_familiar: bool) -> bool:
    """Has two lists change their ends (2-opt*)."""
    pick_pair(d, is_familiar)
    a, i, b, j = pair.a, pair.i + 1 - pair.is_after, pair.b, pair.j + pair.is_after
    return a != b and trade(d, a, i, length_of(d, a), b, j, length_of(d, b), False)


@move(Lists)
def two_opt(d: Lists, is_familiar: bool) -> bool:
    """Makes two cuts, in one list or two, and joins what lay before them, and what lay after."""
    pick_pair(d, is_familiar)
    a, i, b, j = pair.a, pair.i + pair.is_after, pair.b, pair.j + pair.is_after
    if a == b:
        n = take(d, take(d, 0, a, 0, min(i, j), False), a, min(i, j), max(i, j), True)
        return abs(i - j) > 1 and rewrite(d, a, take(d, n, a, max(i, j), length_of(d, a), False))
    rewrite(d, a, take(d, take(d, 0, a, 0, i, False), b, 0, j, True))
    return rewrite(d, b, take(d, take(d, 0, a, i, length_of(d, a), True), b, j, length_of(d, b), False))


@move(Lists)
def send_anywhere(d: Lists) -> bool:
    """Puts a stretch, or the whole end of a list, anywhere in any list. That may be empty, or the items left out."""
    pick_pair(d, False)
    more, b = some_more(), destination(d.leader, pair.item, False)
    j = pick(length_of(d, b) + 1)
    stop = stretch_stop(d, more) if pick(4) else length_of(d, pair.a)
    return trade(d, pair.a, stretch_start(more), stop, b, j, j, False)


# The steps of the moves


@shared
def pick_pair(d: Lists, is_familiar: bool) -> None:
    item = pair.item = pick_item(d.leader)
    other = recall(d.first + item) if is_familiar else -1
    other = other if other >= 0 else pick(d.rows)
    pair.a, pair.i = cells.value[d.leader.first + item], cells.value[d.first + item]
    pair.b, pair.j = cells.value[d.leader.first + other], cells.value[d.first + other]
    pair.is_after, pair.is_first = coin(), coin()


def some_more() -> int:
    return int(exponential() * USUAL_STRETCH)


def stretch_start(more: int) -> int:
    """Gives the start of the stretch that has the pair's item and up to `more` others."""
    return pair.i if pair.is_first else max(0, pair.i - more)


def stretch_stop(d: Lists, more: int) -> int:
    return min(pair.i + 1 + more * pair.is_first, length_of(d, pair.a))


@shared
def bring_together(d: Lists, more: int, others: int) -> bool:
    """Has the pair's item, and `more` beside it, change places with so many `others` beside the second item."""
    start = pair.j + 1 if pair.is_after else max(0, pair.j - others)
    stop = min(pair.j + 1 + others, length_of(d, pair.b)) if pair.is_after else pair.j
    is_turned = pair.is_after != pair.is_first
    return trade(d, pair.a, stretch_start(more), stretch_stop(d, more), pair.b, start, stop, is_turned)


def trade(d: Lists, a: int, i: int, i_stop: int, b: int, j: int, j_stop: int, turned: bool) -> bool:
    """Has a stretch of the list `a`, which may be `turned` round, change places with one of `b`, which may be empty."""
    if a != b:
        n = take(d, take(d, 0, a, 0, i, False), b, j, j_stop, False)
        rewrite(d, a, take(d, n, a, i_stop, length_of(d, a), False))
        n = take(d, take(d, 0, b, 0, j, False), a, i, i_stop, turned)
        return rewrite(d, b, take(d, n, b, j_stop, length_of(d, b), False))
    if (j < i_stop and i < j_stop) or (j == j_stop and i <= j <= i_stop):
        return False
    if i < j:
        n = take(d, take(d, take(d, 0, a, 0, i, False), a, j, j_stop, False), a, i_stop, j, False)
        n = take(d, n, a, i, i_stop, turned)
    else:
        n = take(d, take(d, take(d, 0, a, 0, j, False), a, i, i_stop, turned), a, j_stop, i, False)
        n = take(d, n, a, j, j_stop, False)
    return rewrite(d, a, take(d, n, a, max(i_stop, j_stop), length_of(d, a), False))


def length_of(d: Lists, container: int) -> int:
    """Gives the length of a list before this move."""
    return cells.kept[d.leader.sizes + container]


@inline
def take(d: Lists, filled: int, container: int, start: int, stop: int, turned: bool) -> int:
    """Adds a stretch of a list, as it was before this move, to the queue. Gives how long that then is."""
    at = d.slots + container * d.rows
    for turn in range(stop - start):
        decisions.queue[filled + turn] = cells.kept[at + (stop - 1 - turn if turned else start + turn)]
    return filled + stop - start


def rewrite(d: Lists, container: int, length: int) -> bool:
    """Makes the queue a container's list."""
    row = container * d.rows
    for place in range(length):
        item = decisions.queue[place]
        if cells.value[d.slots + row + place] != item:
            enter_again(d.slots_family, d.slots, row + place, item)
        if cells.value[d.first + item] != place:
            enter_again(d.family, d.first, item, place)
        if cells.value[d.leader.first + item] != container:
            send(d.leader, item, container)
    enter_again(d.touched_family, d.touched, container, 0)
    meter.effort += 3 * length
    return True


def keep_lists(d: Lists) -> None:
    """Remembers each new pair of neighbours."""
    for turn in range(families.count[d.touched_family]):
        container = families.changed[d.touched + turn]
        slots = d.slots + container * d.rows
        for place in range(1, cells.value[d.leader.sizes + container]):
            a, b = cells.value[slots + place - 1], cells.value[slots + place]
            were_apart = cells.kept[d.leader.first + a] != cells.kept[d.leader.first + b]
            if were_apart or abs(cells.kept[d.first + a] - cells.kept[d.first + b]) != 1:
                remember(d.first + a, b)
                remember(d.first + b, a)
