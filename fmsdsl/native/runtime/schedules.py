"""Moves on the order in which tasks are placed. Each task then starts as early as those before it allow."""

from __future__ import annotations

from fmsdsl.native.runtime.assignments import send
from fmsdsl.native.runtime.cells import draw, enter_again, pick, sort_tasks, spread
from fmsdsl.native.runtime.memory import *

SWAP_ON_PATH, TO_BLOCK_START, TO_BLOCK_END, SHIFT_TASK, OTHER_MODE, SWAP_MODES = range(6)
"""A *block* is a part of a critical path in which each task waits for a resource that the one before it holds."""
ANY_PATH, JUSTIFIED = 8, 16
"""Added to a kind: the path ends at any task, not at the last; and then all are pushed to the end, and back again."""
NEVER = 2**60
USUAL_SHIFT = 6.0


def mode_of(task: int) -> int:
    return int(modes_at[task] + (cell[mode_cell[task]] if mode_cell[task] >= 0 else 0))


# The load of the pools over time is a linked list of steps.


def cut_step(step: int, moment: int) -> int:
    """The step that starts at a moment, which lies within this one."""
    if step_start[step] == moment:
        return step
    new = tally[STEPS]
    tally[STEPS] += 1
    step_start[new], next_step[new], next_step[step], freed_by[new] = moment, next_step[step], new, -1
    for pool in range(POOLS):
        step_load[new * POOLS + pool] = step_load[step * POOLS + pool]
    return int(new)


def occupy(task: int, mode: int, step: int, earliest: int, waits: bool) -> int:
    """Takes the first room from `earliest` on, looking from `step`. Gives the step at which the task starts."""
    while step_start[next_step[step]] <= earliest:
        step = next_step[step]
    probe, start, length = step, earliest, lengths[mode]
    while waits and step_start[probe] < start + length:
        is_full = 0
        for pool in range(POOLS):
            is_full |= step_load[probe * POOLS + pool] > room_beside[mode * POOLS + pool]
        probe = next_step[probe]
        if is_full:
            step, start = probe, step_start[probe]
    probe = step = cut_step(step, start)
    while step_start[probe] < start + length:
        if step_start[next_step[probe]] > start + length:
            cut_step(probe, start + length)
        for pool in range(POOLS):
            step_load[probe * POOLS + pool] += amounts[mode * POOLS + pool]
        probe = next_step[probe]
    freed_by[probe] = task
    return step


def place_all(backwards: bool) -> None:
    """Gives each task its time, and the task that it waits for. Backwards, time runs from the end."""
    for machine in range(MACHINES):
        machine_free[machine] = -NEVER
    if POOLS:
        step_start[0], step_start[1], next_step[0], tally[STEPS] = -NEVER, NEVER, 1, 2
        for pool in range(POOLS):
            step_load[pool] = 0
        for fixed in range(TASKS, TASKS + FIXED_SPANS * (not backwards)):
            occupy(-1, modes_at[fixed], 0, release[fixed], False)
    for position in range(TASKS):
        task = cell[ORDER + position]
        mode, start, cause, step = mode_of(task), 0 if backwards else release[task], -1, 0
        mode_now[task] = mode
        for arc in range(arcs_at[2 * task + backwards], arcs_at[2 * task + backwards + 1]):
            other = arc_task[arc]
            ready = cell[TIMES + other] + (
                lengths[mode_now[other]] if backwards else lags[arc_lags[arc] + mode_now[other]]
            )
            if ready > start:
                start, cause = ready, other
        if POOLS and cause >= 0:
            step = step_of[cause]
        for use in range(machines_at[mode], machines_at[mode + 1]):
            if machine_free[machines[use]] > start:
                start, cause = machine_free[machines[use]], machine_last[machines[use]] + TASKS
        if POOLS and is_pooled[mode]:
            step = occupy(task, mode, step, start, True)
            if step_start[step] > start:
                start, cause = step_start[step], freed_by[step] + TASKS * (freed_by[step] >= 0)
        for use in range(machines_at[mode], machines_at[mode + 1]):
            machine_free[machines[use]], machine_last[machines[use]] = start + lengths[mode], task
        cell[TIMES + task], cell[CAUSES + task], step_of[task] = start, cause, step
    tally[EFFORT] += TASKS * (4 + 6 * POOLS)


def derive_starts() -> bool:
    """A start beyond its latest is cut off there, and counted in a cell that a rule holds at 0."""
    place_all(False)
    late, last_end = 0, -NEVER
    for task in range(TASKS):
        start, at = cell[TIMES + task], start_cell[task]
        late += max(0, start - latest_start[task]) + is_barred[mode_now[task]]
        if start + lengths[mode_now[task]] > last_end:
            last_end, cell[LAST_TASK] = start + lengths[mode_now[task]], task
        steps = min(start, latest_start[task]) - origin[task]
        if cell[at] != steps:
            enter_again(family_of[at], first[family_of[at]], at - first[family_of[at]], steps)
    low[TIMETABLE], high[TIMETABLE] = 0, 3 * TASKS + 1
    enter_again(TIMETABLE + 1, LAST_TASK + 1, 0, late)
    return True


def critical_path(end: int) -> int:
    """Into the `queue`, from its end. Gives its length."""
    length = 0
    while end >= 0 and length < TASKS:
        queue[length], end = end, cell[CAUSES + end]
        end, length = end - TASKS * (end >= TASKS), length + 1
    return length


def drag(task: int, target: int) -> bool:
    """Moves a task in the order, just past the one at `target`. What must stay on that side of it goes along."""
    source, held, era = place_of[task], 0, tally[ERA]
    way, free = 1 if target > source else -1, source
    for turn in range(abs(target - source) + 1):
        one = cell[ORDER + source + way * turn]
        mode = mode_of(one)
        goes = one == task or dragged[one] == era
        for use in range(machines_at[mode], machines_at[mode + 1]):
            goes |= dragged[TASKS + machines[use]] == era
        if goes:
            queue[held], held = one, held + 1
            for arc in range(arcs_at[2 * one + (way > 0)], arcs_at[2 * one + (way > 0) + 1]):
                dragged[arc_task[arc]] = era
            for use in range(machines_at[mode], machines_at[mode + 1] * (one != task)):
                dragged[TASKS + machines[use]] = era
        else:
            cell[ORDER + free], free = one, free + way
    for turn in range(held):
        cell[ORDER + free + way * turn] = queue[turn]
    low[TIMETABLE], high[TIMETABLE] = 0, 3 * TASKS + 1
    return free != source and int(queue[held - 1]) != int(kept[ORDER + target])


def shift(task: int) -> bool:
    way = (1 + int(spread() * USUAL_SHIFT * (1 + 3 * (draw() & 1)))) * (2 * (draw() & 1) - 1)
    return drag(task, max(0, min(place_of[task] + way, TASKS - 1)))


def reorder_block(kind: int, length: int) -> bool:
    at = pick(length)
    for _ in range(length):
        if cell[CAUSES + queue[at]] < TASKS or at + 1 == length:
            at = pick(length)
    if cell[CAUSES + queue[at]] < TASKS or at + 1 == length:
        return False
    later, earlier = at, at + 1
    while kind == TO_BLOCK_START and earlier + 1 < length and cell[CAUSES + queue[earlier]] >= TASKS:
        earlier += 1
    while kind == TO_BLOCK_END and later and cell[CAUSES + queue[later - 1]] >= TASKS:
        later -= 1
    if kind == TO_BLOCK_START or (kind == SWAP_ON_PATH and draw() & 1):
        return drag(queue[later], place_of[queue[earlier]])
    return drag(queue[earlier], place_of[queue[later]])


def change_mode(task: int, swaps: bool) -> bool:
    choices, at = choices_at[task + 1] - choices_at[task], mode_cell[task]
    if choices < 2:
        return False
    had, wanted = cell[at], mode_choices[choices_at[task] + pick(choices - 1)]
    wanted = mode_choices[choices_at[task + 1] - 1] if wanted == had else wanted
    d, way = mode_decision[task], 2 * (draw() & 1) - 1
    for turn in range(1, (TASKS - place_of[task] if way > 0 else place_of[task] + 1) * swaps):
        other = cell[ORDER + place_of[task] + way * turn]
        if mode_decision[other] == d and cell[mode_cell[other]] == wanted and not is_barred[modes_at[other] + had]:
            send(d, mode_cell[other] - shape[d + FIRST], had)
            break
    send(d, at - shape[d + FIRST], wanted)
    if draw() & 1:
        shift(task)
    return True


def move_in_schedule(kind: int) -> bool:
    plain = kind & (ANY_PATH - 1)
    length = critical_path(pick(TASKS) if kind & ANY_PATH else cell[LAST_TASK])
    task = queue[0 if kind & ANY_PATH else pick(length)]
    if plain >= OTHER_MODE:
        has_moved = change_mode(task, plain == SWAP_MODES)
    else:
        has_moved = shift(task) if plain == SHIFT_TASK else reorder_block(plain, length)
    if not has_moved:
        conclude_all(False)
        tally[ERA] += 1
        return False
    if POOLS and kind & JUSTIFIED:
        for backwards in range(2):
            place_all(backwards > 0)
            sort_tasks(True)
    return derive_starts()
