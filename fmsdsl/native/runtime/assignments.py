"""Moves on an assignment. Each gives whether it has changed anything."""

from __future__ import annotations

from fmsdsl.native.runtime.cells import enter_again, link_item, pick, pick_item, pick_row, recall, spread, unlink_item
from fmsdsl.native.runtime.memory import *

MOVE_ITEM, MOVE_BACK, SWAP_ITEMS, SWAP_BACK, PUSH_ON, TWO_FOR_ONE, SWAP_CONTAINERS, EMPTY_CONTAINER = range(8)
"""`BACK` is to where an item has lately been. To `PUSH_ON` is to take an item's place, which takes another's."""
ASSIGNMENT_MOVES = range(8)
TRIES = 4


def send(d: int, item: int, container: int) -> None:
    start, family, sizes = shape[d + FIRST], shape[d + OTHER_FAMILY], shape[d + OTHER_FIRST]
    source = cell[start + item]
    unlink_item(d, item, source)
    link_item(d, item, container)
    enter_again(shape[d + FAMILY], start, item, container)
    enter_again(family, sizes, source, cell[sizes + source] - 1)
    enter_again(family, sizes, container, cell[sizes + container] + 1)


def earliest(d: int, item: int) -> int:
    """The first container that its precedences allow."""
    start, container = shape[d + FIRST], 0
    if HAS_ORDER:
        for turn in range(earlier_at[start + item], earlier_at[start + item + 1]):
            container = max(container, cell[start + earlier[turn]])
    return container


def latest(d: int, item: int) -> int:
    start, container = shape[d + FIRST], shape[d + OPEN] - 1
    if HAS_ORDER:
        for turn in range(later_at[start + item], later_at[start + item + 1]):
            container = min(container, cell[start + later[turn]])
    return int(container)


def destination(d: int, item: int, is_back: bool) -> int:
    if is_back and recall(shape[d + FIRST] + item) >= 0:
        container = recall(shape[d + FIRST] + item)
        if 0 <= container < shape[d + OPEN]:
            return container
    if shape[d + MAY_STAY_OUT] and pick(min(shape[d + OPEN], 4) + 1) == 0:
        return int(shape[d + OTHERS] - 1)
    lowest, highest = earliest(d, item), latest(d, item)
    return min(min(lowest, highest) + pick(abs(highest - lowest) + 1), int(shape[d + OPEN] - 1))


def partner(d: int, container: int, towards: int, is_back: bool) -> int:
    """An item of a container that may well go to another, or -1."""
    item = -1
    for _ in range(TRIES):
        item = pick_item(d, container)
        if item < 0 or (is_back and recall(shape[d + FIRST] + item) != towards):
            continue
        if not shape[d + HAS_PRECEDENCES] or earliest(d, item) <= towards <= latest(d, item):
            break
    return item


def move_in_assignment(d: int, kind: int) -> bool:
    start, item = shape[d + FIRST], pick_row(d)
    source = cell[start + item]
    target = destination(d, item, kind == MOVE_BACK or kind == SWAP_BACK or kind == PUSH_ON)
    if kind == SWAP_ITEMS and not shape[d + HAS_PRECEDENCES]:  # so that it is never to an empty one
        target = cell[start + pick(shape[d + ROWS])]
    if target == source:
        return False
    if kind >= SWAP_CONTAINERS or (shape[d + IS_EXCLUSIVE] and target < shape[d + OPEN] and source < shape[d + OPEN]):
        return move_contents(d, source, target, kind != EMPTY_CONTAINER or shape[d + IS_EXCLUSIVE])
    other = partner(d, target, source, kind == SWAP_BACK) if kind >= SWAP_ITEMS else item
    if other < 0:
        return False
    if kind == PUSH_ON:
        push_on(d, other, source)
    elif kind >= SWAP_ITEMS:
        send(d, other, source)
        second = partner(d, target, source, False) if kind == TWO_FOR_ONE else -1
        if second >= 0:
            send(d, second, source)
    send(d, item, target)
    return True


def push_on(d: int, item: int, vacated: int) -> None:
    """A chain that ends where there is room, or in the place that the first item has left."""
    for _ in range(1 + int(spread())):
        target = destination(d, item, True)
        following = partner(d, target, vacated, True) if target != vacated and pick(4) else -1
        send(d, item, target)
        if following < 0:
            return
        item = following
    send(d, item, vacated)


def move_contents(d: int, source: int, target: int, is_swap: bool) -> bool:
    """Two containers change their contents, or the items of one join others."""
    start, held = shape[d + FIRST], 0
    for container in range(1 + is_swap):
        item = head[shape[d + OTHER_FIRST] + (target if container else source)]
        while item >= 0:
            queue[held], item = item, after[start + item]
            held += 1
    for turn in range(held):
        item = queue[turn]
        if is_swap:
            send(d, item, source + target - cell[start + item])
        else:
            send(d, item, cell[start + pick(shape[d + ROWS])])
    return True
