"""Moves on an assignment."""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, every, shared, the
from fmsdsl.native.runtime.cells import cells, enter_again, families
from fmsdsl.native.runtime.conflicts import cell_in_conflict
from fmsdsl.native.runtime.decisions import Decision, decisions, precedences, recall, remember
from fmsdsl.native.runtime.moves import move
from fmsdsl.native.runtime.randomness import exponential, pick

PARTNER_TRIES = 4


class Assignment(Decision):
    """An assignment, whose rows are items and hold their containers. An item that stays out is in one more of those."""

    sizes_family: Final[int]
    sizes: Final[int]
    """The first of the cells that say how many items each container holds."""
    containers: Final[int]
    """The number of containers, which is also the container of the items that stay out."""
    may_stay_out: Final[bool]
    has_precedences: Final[bool]
    is_listed: Final[bool]
    """Whether its containers have a sequence each, whose moves are all that it gets."""
    open: int
    """The number of containers, from the first on, that moves may fill."""
    is_exclusive: bool = False
    """Whether no two items can share a container, so that all moves are swaps."""

    @property
    def can_move(self) -> bool:
        return self.movable > 0 and self.containers > 0 and not self.is_listed


class Contents(Record):
    """The items of each container, as a list that is linked both ways and ends in -1."""

    head: Ints
    """The first item, by the cell of the container's size."""
    after: Ints
    before: Ints
    """The next item and the one before, by the item's cell."""


assignments, contents = every(Assignment), the(Contents)


@move(Assignment)
def relocate_item(a: Assignment, is_back: bool) -> bool:
    """Sends an item to another container; with `is_back`, to one that it has lately been in."""
    item = pick_item(a)
    return trade(a, item, destination(a, item, is_back), 0, False)


@move(Assignment)
def swap_items(a: Assignment, is_back: bool) -> bool:
    """Has two items change containers; with `is_back`, to those that they have lately been in."""
    item = pick_item(a)
    target = destination(a, item, is_back)
    if not is_back and not a.has_precedences:  # so that it is never an empty one
        target = cells.value[a.first + pick(a.rows)]
    return trade(a, item, target, 1, is_back)


@move(Assignment)
def swap_two_for_one(a: Assignment) -> bool:
    """Has an item change containers with two others."""
    item = pick_item(a)
    return trade(a, item, destination(a, item, False), 2, False)


@move(Assignment)
def ejection_chain(a: Assignment) -> bool:
    """Has an item eject another, which ejects the next, until one finds room or takes the place of the first."""
    item = pick_item(a)
    source, target = cells.value[a.first + item], destination(a, item, True)
    if target == source or must_swap(a, source, target):
        return move_contents(a, source, target, True)
    ejected = partner(a, target, source, False)
    if ejected < 0:
        return False
    eject(a, ejected, source)
    send(a, item, target)
    return True


@move(Assignment)
def swap_containers(a: Assignment) -> bool:
    """Has two containers change their contents."""
    item = pick_item(a)
    return move_contents(a, cells.value[a.first + item], destination(a, item, False), True)


@move(Assignment)
def empty_container(a: Assignment) -> bool:
    """Has each item of a container join some other item."""
    item = pick_item(a)
    return move_contents(a, cells.value[a.first + item], destination(a, item, False), a.is_exclusive)


# The steps of the moves


def must_swap(a: Assignment, source: int, target: int) -> bool:
    return a.is_exclusive and target < a.open and source < a.open


@shared
def trade(a: Assignment, item: int, target: int, most: int, is_back: bool) -> bool:
    """Sends an item to a container, and up to `most` of the items there the other way; one at least, if any."""
    source = cells.value[a.first + item]
    if target == source or must_swap(a, source, target):
        return move_contents(a, source, target, True)
    for turn in range(most):
        other = partner(a, target, source, is_back)
        if other >= 0:
            send(a, other, source)
        elif turn == 0:
            return False
    send(a, item, target)
    return True


def eject(a: Assignment, item: int, vacated: int) -> None:
    """Makes a chain of ejections, which ends where there is room or in the container that was `vacated`."""
    for _ in range(1 + int(exponential())):
        target = destination(a, item, True)
        following = partner(a, target, vacated, True) if target != vacated and pick(4) else -1
        send(a, item, target)
        if following < 0:
            return
        item = following
    send(a, item, vacated)


@shared
def move_contents(a: Assignment, source: int, target: int, is_swap: bool) -> bool:
    """Swaps the contents of two containers, or has the items of the first join others. Gives whether they differ."""
    if target == source:
        return False
    held = 0
    for container in range(1 + is_swap):
        item = contents.head[a.sizes + (target if container else source)]
        while item >= 0:
            decisions.queue[held], item = item, contents.after[a.first + item]
            held += 1
    for turn in range(held):
        item = decisions.queue[turn]
        send(a, item, source + target - cells.value[a.first + item] if is_swap else cells.value[a.first + pick(a.rows)])
    return True


def send(a: Assignment, item: int, container: int) -> None:
    source = cells.value[a.first + item]
    unlink_item(a, item, source)
    link_item(a, item, container)
    enter_again(a.family, a.first, item, container)
    enter_again(a.sizes_family, a.sizes, source, cells.value[a.sizes + source] - 1)
    enter_again(a.sizes_family, a.sizes, container, cells.value[a.sizes + container] + 1)


# Choosing items and containers


@shared
def pick_item(a: Assignment) -> int:
    """Gives an item to move. Half the time that is one in a conflict, or from a container in one."""
    at = cell_in_conflict()
    if 0 <= at - a.first < a.rows:
        return at - a.first
    item = pick_from(a, at - a.sizes) if 0 <= at - a.sizes <= a.containers else -1
    return item if item >= 0 else decisions.movable[a.movable_at + pick(a.movable)]


def pick_from(a: Assignment, container: int) -> int:
    """Gives one of a container's items, or -1 if it is empty."""
    item = contents.head[a.sizes + container]
    for _ in range(pick(cells.value[a.sizes + container])):
        item = contents.after[a.first + item]
    return item


def earliest(a: Assignment, item: int) -> int:
    """Gives the first container that an item's precedences allow."""
    container = 0
    if a.has_precedences:
        for turn in range(precedences.earlier_at[a.first + item], precedences.earlier_at[a.first + item + 1]):
            container = max(container, cells.value[a.first + precedences.earlier[turn]])
    return container


def latest(a: Assignment, item: int) -> int:
    """Gives the last open container that an item's precedences allow."""
    container = a.open - 1
    if a.has_precedences:
        for turn in range(precedences.later_at[a.first + item], precedences.later_at[a.first + item + 1]):
            container = min(container, cells.value[a.first + precedences.later[turn]])
    return container


@shared
def destination(a: Assignment, item: int, is_back: bool) -> int:
    """Gives a container for an item; with `is_back`, one that it has lately been in, if there is any."""
    if is_back and recall(a.first + item) >= 0:
        container = recall(a.first + item)
        if 0 <= container < a.open:
            return container
    if a.may_stay_out and pick(min(a.open, 4) + 1) == 0:
        return a.containers
    lowest, highest = earliest(a, item), latest(a, item)
    return min(min(lowest, highest) + pick(abs(highest - lowest) + 1), a.open - 1)


@shared
def partner(a: Assignment, container: int, towards: int, is_back: bool) -> int:
    """Gives an item of a container that may well go to another, or -1."""
    item = -1
    for _ in range(PARTNER_TRIES):
        item = pick_from(a, container)
        if item < 0 or (is_back and recall(a.first + item) != towards):
            continue
        if not a.has_precedences or earliest(a, item) <= towards <= latest(a, item):
            break
    return item


# Keeping the contents up to date


def link_item(a: Assignment, item: int, container: int) -> None:
    front = contents.head[a.sizes + container]
    contents.after[a.first + item], contents.before[a.first + item] = front, -1
    if front >= 0:
        contents.before[a.first + front] = item
    contents.head[a.sizes + container] = item


def unlink_item(a: Assignment, item: int, container: int) -> None:
    previous, following = contents.before[a.first + item], contents.after[a.first + item]
    if previous >= 0:
        contents.after[a.first + previous] = following
    else:
        contents.head[a.sizes + container] = following
    if following >= 0:
        contents.before[a.first + following] = previous


def refresh_assignment(a: Assignment) -> None:
    """Works out the contents and the sizes, which must be 0, from the items' cells."""
    for container in range(a.containers + 1):
        contents.head[a.sizes + container] = -1
    for item in range(a.rows - 1, -1, -1):
        link_item(a, item, cells.value[a.first + item])
        cells.value[a.sizes + cells.value[a.first + item]] += 1


def conclude_assignment(a: Assignment, keep: bool) -> None:
    """Remembers where the items that were moved have gone, or links them back where they were."""
    for turn in range(families.count[a.family]):
        item = families.changed[a.first + turn]
        if keep:
            remember(a.first + item, cells.value[a.first + item])
        else:
            unlink_item(a, item, cells.value[a.first + item])
            link_item(a, item, cells.kept[a.first + item])
