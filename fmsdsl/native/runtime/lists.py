"""Moves on a sequence for each container: those of vehicle routing. Each gives whether it has changed anything."""

from __future__ import annotations

from fmsdsl.native.runtime.assignments import destination, send
from fmsdsl.native.runtime.cells import draw, enter_again, pick, pick_row, recall, spread
from fmsdsl.native.runtime.memory import *

RELOCATE, RELOCATE_STRETCH, CHANGE_PLACES, CROSS, SWAP_TAILS, TURN, SEND_ANYWHERE = range(7)
"""All but the last bring a member next to another. To `CROSS` swaps two stretches; to `TURN` reverses one."""
FAMILIAR = 8
"""Added to a kind: the other has been its neighbour before."""
LIST_MOVES = (*range(7), *range(FAMILIAR, FAMILIAR + 6))
USUAL_STRETCH = 1.5


def length_of(d: int, container: int) -> int:
    return int(kept[shape[shape[d + LEADER] + OTHER_FIRST] + container])


def take(d: int, filled: int, container: int, start: int, stop: int, turned: bool) -> int:
    """Adds a stretch of a list, as it was, to the `queue`. Gives how long that then is."""
    at = shape[d + SLOTS_FIRST] + container * shape[d + ROWS]
    for turn in range(stop - start):
        queue[filled + turn] = kept[at + (stop - 1 - turn if turned else start + turn)]
    return filled + stop - start


def rewrite(d: int, container: int, length: int) -> bool:
    """The `queue` becomes a container's list."""
    leader, row = shape[d + LEADER], container * shape[d + ROWS]
    for place in range(length):
        item = queue[place]
        if cell[shape[d + SLOTS_FIRST] + row + place] != item:
            enter_again(shape[d + FAMILY] + 1, shape[d + SLOTS_FIRST], row + place, item)
        if cell[shape[d + FIRST] + item] != place:
            enter_again(shape[d + FAMILY], shape[d + FIRST], item, place)
        if cell[shape[leader + FIRST] + item] != container:
            send(leader, item, container)
    enter_again(shape[d + FAMILY] + 2, first[shape[d + FAMILY] + 2], container, 0)
    tally[EFFORT] += 3 * length
    return True


def trade(d: int, a: int, i: int, i_stop: int, b: int, j: int, j_stop: int, turned: bool) -> bool:
    """A stretch of the list `a`, which may be `turned` round, changes places with one of `b`, which may be empty."""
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


def turn_round(d: int, a: int, i: int, b: int, j: int) -> bool:
    """Two cuts, before `i` and `j`. What lay before them is joined, and so is what lay after."""
    if a == b:
        n = take(d, take(d, 0, a, 0, min(i, j), False), a, min(i, j), max(i, j), True)
        return abs(i - j) > 1 and rewrite(d, a, take(d, n, a, max(i, j), length_of(d, a), False))
    rewrite(d, a, take(d, take(d, 0, a, 0, i, False), b, 0, j, True))
    return rewrite(d, b, take(d, take(d, 0, a, i, length_of(d, a), True), b, j, length_of(d, b), False))


def move_in_lists(d: int, kind: int) -> bool:
    leader = shape[d + LEADER]
    item = pick_row(leader)
    other = recall(shape[d + FIRST] + item) if kind & FAMILIAR else -1
    other, kind = other if other >= 0 else pick(shape[d + ROWS]), kind & (FAMILIAR - 1)
    a, i = cell[shape[leader + FIRST] + item], cell[shape[d + FIRST] + item]
    b, j = cell[shape[leader + FIRST] + other], cell[shape[d + FIRST] + other]
    is_after, is_first = draw() & 1, draw() & 1  # the item comes after the other; it is the first of its stretch
    if kind == TURN:
        return turn_round(d, a, i + is_after, b, j + is_after)
    if kind == SWAP_TAILS:
        return a != b and trade(d, a, i + 1 - is_after, length_of(d, a), b, j + is_after, length_of(d, b), False)
    more = (
        0 if kind == RELOCATE or kind == CHANGE_PLACES else int(spread() * USUAL_STRETCH) + (kind == RELOCATE_STRETCH)
    )
    start, stop = i if is_first else max(0, i - more), min(i + 1 + more * is_first, length_of(d, a))
    if kind == SEND_ANYWHERE:
        b = destination(leader, item, False)
        j = pick(length_of(d, b) + 1)
        return trade(d, a, start, stop if pick(4) else length_of(d, a), b, j, j, False)
    others = 1 + int(spread() * USUAL_STRETCH) if kind == CROSS else kind == CHANGE_PLACES
    j_start, j_stop = j + 1 if is_after else max(0, j - others), min(j + 1 + others, length_of(d, b)) if is_after else j
    return trade(d, a, start, stop, b, j_start, j_stop, is_after != is_first)
