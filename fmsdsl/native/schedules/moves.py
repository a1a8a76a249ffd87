"""Moves on the order in which the tasks are placed, and on their modes.

A *block* is a part of a critical path in which each task waits for a resource that the one before it holds. With the
option `is_any_path`, the path ends at any task and not at the last. With `is_justified`, all tasks are then pushed to
the end and back again; see Valls, Ballestin and Quintanilla, "Justification and RCPSP: A Technique that Pays".
"""

from __future__ import annotations

from fmsdsl.native.machine import shared
from fmsdsl.native.runtime.assignments import assignments, send
from fmsdsl.native.runtime.cells import cells
from fmsdsl.native.runtime.decisions import decisions
from fmsdsl.native.runtime.model import conclude_all
from fmsdsl.native.runtime.moves import move
from fmsdsl.native.runtime.randomness import coin, direction, exponential, pick
from fmsdsl.native.schedules.placement import (
    Schedule,
    arcs,
    derive_starts,
    enter_order,
    mode_of,
    modes,
    place_all,
    placed,
    schedule,
    sort_tasks,
)

USUAL_SHIFT = 6.0


def _applies(s: Schedule, is_any_path: bool, is_justified: bool) -> bool:
    return s.can_be_justified or not is_justified


def _has_choices(s: Schedule, is_any_path: bool, is_justified: bool) -> bool:
    return s.has_choices and _applies(s, is_any_path, is_justified)


@move(Schedule, when=_applies)
def swap_in_block(is_any_path: bool, is_justified: bool) -> bool:
    """Turns round two neighbours in a block."""
    return finish(reorder_block(is_any_path, False, False), is_justified)


@move(Schedule, when=_applies)
def to_block_start(is_any_path: bool, is_justified: bool) -> bool:
    """Takes a task to the start of its block."""
    return finish(reorder_block(is_any_path, True, False), is_justified)


@move(Schedule, when=_applies)
def to_block_end(is_any_path: bool, is_justified: bool) -> bool:
    """Takes a task to the end of its block."""
    return finish(reorder_block(is_any_path, False, True), is_justified)


@move(Schedule, when=_applies)
def shift_task(is_any_path: bool, is_justified: bool) -> bool:
    """Takes a task some way forwards or backwards in the order."""
    return finish(shift(pick_task(is_any_path)), is_justified)


@move(Schedule, when=_has_choices)
def other_mode(is_any_path: bool, is_justified: bool) -> bool:
    """Gives a task another mode, such as another machine."""
    return finish(change_mode(pick_task(is_any_path), False), is_justified)


@move(Schedule, when=_has_choices)
def swap_modes(is_any_path: bool, is_justified: bool) -> bool:
    """Has two tasks that are near each other in the order change modes."""
    return finish(change_mode(pick_task(is_any_path), True), is_justified)


# The steps of the moves


@shared
def trace_critical_path(is_any_path: bool) -> int:
    """Puts a critical path into the queue, from its end back. Gives its length."""
    end, length = pick(schedule.tasks) if is_any_path else cells.value[schedule.last_task], 0
    while end >= 0 and length < schedule.tasks:
        decisions.queue[length], end = end, cells.value[schedule.causes + end]
        end, length = end - schedule.tasks * (end >= schedule.tasks), length + 1
    return length


def pick_task(is_any_path: bool) -> int:
    """Gives any task, or one of the critical path."""
    return pick(schedule.tasks) if is_any_path else decisions.queue[pick(trace_critical_path(False))]


def drag(task: int, target: int) -> bool:
    """Moves a task in the order, just past the one at `target`. What must stay on that side of it goes along."""
    source, held = placed.position[task], 0
    way, free = 1 if target > source else -1, source
    for turn in range(abs(target - source) + 1):
        one = cells.value[schedule.order + source + way * turn]
        mode = mode_of(one)
        goes = one == task or placed.dragged[one] == cells.now
        for use in range(modes.machines_at[mode], modes.machines_at[mode + 1]):
            goes |= placed.dragged[schedule.tasks + modes.machines[use]] == cells.now
        if goes:
            decisions.queue[held], held = one, held + 1
            for arc in range(arcs.at[2 * one + (way > 0)], arcs.at[2 * one + (way > 0) + 1]):
                placed.dragged[arcs.task[arc]] = cells.now
            for use in range(modes.machines_at[mode], modes.machines_at[mode + 1] * (one != task)):
                placed.dragged[schedule.tasks + modes.machines[use]] = cells.now
        else:
            cells.value[schedule.order + free], free = one, free + way
    for turn in range(held):
        cells.value[schedule.order + free + way * turn] = decisions.queue[turn]
    enter_order()
    return free != source and decisions.queue[held - 1] != cells.kept[schedule.order + target]


def shift(task: int) -> bool:
    way = (1 + int(exponential() * USUAL_SHIFT * (1 + 3 * coin()))) * direction()
    return drag(task, max(0, min(placed.position[task] + way, schedule.tasks - 1)))


def waits_for_resource(at: int, length: int) -> bool:
    """Tells whether the task at a place of the path waits for a resource that the next one there holds."""
    return cells.value[schedule.causes + decisions.queue[at]] >= schedule.tasks and at + 1 < length


@shared
def reorder_block(is_any_path: bool, to_start: bool, to_end: bool) -> bool:
    """Turns round two neighbours in a block, or takes one of them on to the block's start or end."""
    length = trace_critical_path(is_any_path)
    at = pick(length)
    for _ in range(length):
        if not waits_for_resource(at, length):
            at = pick(length)
    if not waits_for_resource(at, length):
        return False
    later, earlier = at, at + 1
    while to_start and waits_for_resource(earlier, length):
        earlier += 1
    while to_end and later and waits_for_resource(later - 1, length):
        later -= 1
    if to_start or (not to_end and coin()):
        return drag(decisions.queue[later], placed.position[decisions.queue[earlier]])
    return drag(decisions.queue[earlier], placed.position[decisions.queue[later]])


@shared
def change_mode(task: int, swaps: bool) -> bool:
    """Gives a task another mode. If it `swaps`, a task near it in the order that has this mode gets its old one."""
    choices, at = schedule.choices_at[task + 1] - schedule.choices_at[task], schedule.mode_cell[task]
    if choices < 2:
        return False
    had, wanted = cells.value[at], schedule.mode_choices[schedule.choices_at[task] + pick(choices - 1)]
    wanted = schedule.mode_choices[schedule.choices_at[task + 1] - 1] if wanted == had else wanted
    d, way = schedule.mode_decision[task], direction()
    for turn in range(1, (schedule.tasks - placed.position[task] if way > 0 else placed.position[task] + 1) * swaps):
        other = cells.value[schedule.order + placed.position[task] + way * turn]
        if (
            schedule.mode_decision[other] == d
            and cells.value[schedule.mode_cell[other]] == wanted
            and not modes.is_barred[schedule.modes_at[other] + had]
        ):
            send(assignments[d], schedule.mode_cell[other] - assignments[d].first, had)
            break
    send(assignments[d], at - assignments[d].first, wanted)
    if coin():
        shift(task)
    return True


@shared
def finish(has_moved: bool, is_justified: bool) -> bool:
    """Derives the starts after a move, or takes back what one that came to nothing has changed."""
    if not has_moved:
        conclude_all(False)
        cells.now += 1
        return False
    if schedule.can_be_justified and is_justified:
        for backwards in range(2):
            place_all(backwards > 0)
            sort_tasks(True)
    derive_starts()
    return True
