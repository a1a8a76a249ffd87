"""Changes cells, and keeps or takes back a move."""

from __future__ import annotations

from fmsdsl.native.runtime.memory import *


def draw() -> int:
    """31 random bits, from the top of a linear congruential generator."""
    tally[DICE] = tally[DICE] * 6364136223846793005 + 1442695040888963407
    return int((tally[DICE] >> 33) & 0x7FFFFFFF)


def pick(among: int) -> int:
    """Uniform in 0..among-1."""
    return (draw() * among) >> 31


def spread() -> float:
    """Exponential, with the mean 1."""
    return float(exponential[draw() >> 19])


@inline
def enter(family: int, start: int, row: int, value: int) -> None:
    """A cell that has been worked out for the first time in this move."""
    mark[start + row] = tally[ERA]
    if COUNTS_WORK:
        work[family] += 1
    listed = count[family]
    changed[start + listed], count[family] = row, listed + (value != cell[start + row])
    cell[start + row] = value


def enter_again(family: int, start: int, row: int, value: int) -> None:
    """A cell that may be set several times in a move."""
    cell[start + row] = value
    if mark[start + row] != tally[ERA]:
        mark[start + row] = tally[ERA]
        changed[start + count[family]] = row
        count[family] += 1


def charge(family: int, start: int) -> None:
    """Adds what has become of a rule's instances to the move's penalty."""
    penalty, broken, listed = 0.0, 0, count[family]
    for turn in range(listed + high[family] - low[family]):
        at = start + (changed[start + turn] if turn < listed else low[family] + turn - listed)
        penalty += price[at] * (real(cell[at]) - real(kept[at]))
        broken += (cell[at] != 0) - (kept[at] != 0)
    gauge[PENALTY] += penalty
    tally[NEWLY_BROKEN] += broken


@inline
def conclude_family(family: int, start: int, keep: bool) -> None:
    if keep:
        for turn in range(count[family]):
            kept[start + changed[start + turn]] = cell[start + changed[start + turn]]
        for at in range(start + low[family], start + high[family]):
            kept[at] = cell[at]
    else:
        for turn in range(count[family]):
            cell[start + changed[start + turn]] = kept[start + changed[start + turn]]
        for at in range(start + low[family], start + high[family]):
            cell[at] = kept[at]
    tally[EFFORT] += 3 * count[family] + high[family] - low[family]
    count[family] = low[family] = high[family] = 0


def is_too_late() -> bool:
    return not tally[BROKEN] and float(gauge[DELAY_WEIGHT] * tally[DELAY]) > float(gauge[ALLOWED])


def delays_path(start: int, low: int, high: int) -> bool:
    """Whether these cells, which only follow the move, already show that it costs more than is allowed."""
    for row in range(low, high):
        if on_path[row] == tally[PATH]:
            tally[DELAY] = max(tally[DELAY], cell[start + row] - kept[start + row])
    return is_too_late()


def link_item(d: int, item: int, container: int) -> None:
    start, front = shape[d + FIRST], shape[d + OTHER_FIRST] + container
    after[start + item], before[start + item] = head[front], -1
    if head[front] >= 0:
        before[start + head[front]] = item
    head[front] = item


def unlink_item(d: int, item: int, container: int) -> None:
    start = shape[d + FIRST]
    previous, following = before[start + item], after[start + item]
    if previous >= 0:
        after[start + previous] = following
    else:
        head[shape[d + OTHER_FIRST] + container] = following
    if following >= 0:
        before[start + following] = previous


def remember(at: int, value: int) -> None:
    """At a random place, so that what comes up often stands there several times."""
    recent[at * MEMORY + pick(MEMORY)] = value


def recall(at: int) -> int:
    return int(recent[at * MEMORY + pick(MEMORY)])


def conclude_assignment(d: int, keep: bool) -> None:
    start = shape[d + FIRST]
    for turn in range(count[shape[d + FAMILY]]):
        item = changed[start + turn]
        if keep:
            remember(start + item, cell[start + item])
        else:
            unlink_item(d, item, cell[start + item])
            link_item(d, item, kept[start + item])


def keep_sequence(d: int) -> None:
    """Notes each new pair of neighbours, and then where the members stand."""
    family, start, members = shape[d + FAMILY], shape[d + FIRST], shape[d + OTHER_FIRST]
    for turn in range(max(low[family] - 1, 0), min(high[family], shape[d + ROWS] - 1)):
        was = stands[members + cell[start + turn]]
        if was + 1 == shape[d + ROWS] or kept[start + was + 1] != cell[start + turn + 1]:
            remember(members + cell[start + turn], cell[start + turn + 1])
    for turn in range(low[family], high[family]):
        stands[members + cell[start + turn]] = turn
    for turn in range(count[family]):
        stands[members + cell[start + changed[start + turn]]] = changed[start + turn]


def keep_lists(d: int) -> None:
    """Notes each new pair of neighbours."""
    holders, places, touched = shape[shape[d + LEADER] + FIRST], shape[d + FIRST], shape[d + FAMILY] + 2
    for turn in range(count[touched]):
        container = changed[first[touched] + turn]
        slots = shape[d + SLOTS_FIRST] + container * shape[d + ROWS]
        for place in range(1, cell[shape[shape[d + LEADER] + OTHER_FIRST] + container]):
            a, b = cell[slots + place - 1], cell[slots + place]
            if kept[holders + a] != kept[holders + b] or abs(kept[places + a] - kept[places + b]) != 1:
                remember(places + a, b)
                remember(places + b, a)


def sort_tasks(by_end: bool) -> None:
    """By start; or by falling end, which is the order in the other direction of time. Ties keep the precedences."""
    for position in range(TASKS // 2 * by_end):
        mirrored = ORDER + TASKS - 1 - position
        cell[ORDER + position], cell[mirrored] = cell[mirrored], cell[ORDER + position]
    for position in range(TASKS):
        task, at = cell[ORDER + position], position
        key = -cell[TIMES + task] - lengths[mode_now[task]] if by_end else cell[TIMES + task]
        while at and queue[at - 1] > key:
            queue[at], cell[ORDER + at] = queue[at - 1], cell[ORDER + at - 1]
            at -= 1
        queue[at], cell[ORDER + at] = key, task


def keep_timetable() -> None:
    sort_tasks(False)
    for position in range(TASKS):
        place_of[cell[ORDER + position]] = position


def note_trouble(at: int) -> None:
    trouble[tally[TROUBLES] if tally[TROUBLES] < MOST_TROUBLES else pick(MOST_TROUBLES)] = at
    tally[TROUBLES] = min(tally[TROUBLES] + 1, MOST_TROUBLES)


def troubled_cell() -> int:
    """A cell of a decision that something which is still broken or costly reads; or -1."""
    while tally[TROUBLES]:
        place = pick(tally[TROUBLES])
        if cell[trouble[place]]:
            return int(anchor[2 * trouble[place] + (draw() & 1)])
        tally[TROUBLES] -= 1
        trouble[place] = trouble[tally[TROUBLES]]
    return -1


def conclude(keep: bool) -> None:
    """Keeps the move, whose changes must have been followed to the end; or takes it back, however far they were."""
    for d in range(0, DECISIONS * FIELDS, FIELDS):
        if HAS_ASSIGNMENT and shape[d + OPEN]:
            conclude_assignment(d, keep)
        elif HAS_SEQUENCE and keep and shape[d + OTHERS]:
            keep_sequence(d)
        elif HAS_LISTS and keep and shape[d + SLOTS_FIRST]:
            keep_lists(d)
    if TASKS and keep and high[TIMETABLE]:
        keep_timetable()
    for turn in range(tally[WATCHED] * keep):
        start = first[watched[turn]]
        for listed in range(start, start + count[watched[turn]]):
            if cell[start + changed[listed]] and not kept[start + changed[listed]]:
                note_trouble(start + changed[listed])
    conclude_all(keep)
    if HAS_PATH:
        tally[DELAY] = 0
        if keep:
            trace_path()
    tally[BROKEN] += keep * tally[NEWLY_BROKEN]
    tally[NEWLY_BROKEN], gauge[PENALTY] = 0, 0.0
    tally[ERA] += 1


@seldom
def link_all() -> None:
    for d in range(0, DECISIONS * FIELDS, FIELDS):
        start, others = shape[d + FIRST], shape[d + OTHER_FIRST]
        for at in range(others, others + shape[d + OTHERS]):
            head[at] = -1
        for row in range(shape[d + ROWS] - 1, -1, -1):
            if shape[d + OPEN]:
                link_item(d, row, cell[start + row])
                cell[others + cell[start + row]] += 1
            elif shape[d + OTHERS]:
                stands[others + cell[start + row]] = cell[others + cell[start + row]] = row


def pick_row(d: int) -> int:
    """An item, a position or an entry. Half the time, one that is at or near trouble."""
    if tally[TROUBLES] and draw() & 1:
        at = troubled_cell()
        if 0 <= at - shape[d + FIRST] < shape[d + ROWS]:
            near = pick(3) - 1 if HAS_SEQUENCE and shape[d + OTHERS] and not shape[d + OPEN] else 0
            return int(max(0, min(at - shape[d + FIRST] + near, shape[d + ROWS] - 1)))
        if 0 <= at - shape[d + OTHER_FIRST] < shape[d + OTHERS]:
            row = pick_item(d, at - shape[d + OTHER_FIRST]) if shape[d + OPEN] else stands[at]
            if row >= 0:
                return row
    return int(movable[shape[d + MOVABLE_AT] + pick(shape[d + MOVABLE])])


def pick_item(d: int, container: int) -> int:
    """One of those in a container, or -1."""
    at = shape[d + OTHER_FIRST] + container
    item = head[at]
    for _ in range(pick(cell[at])):
        item = after[shape[d + FIRST] + item]
    return int(item)
