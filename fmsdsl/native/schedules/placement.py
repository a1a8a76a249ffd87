"""Derives the starts from the order of the tasks: each starts as early as those before it allow.

This is the serial schedule generation scheme. A resource is a *machine* if it takes one task at a time and is always
there. It then gets its tasks in their order. Any other is a *pool*, in which a task may take a gap.
"""

from __future__ import annotations

from typing import Final

from fmsdsl.native.machine import Ints, Record, the
from fmsdsl.native.runtime.cells import cells, enter_again, enter_decided, families, meter
from fmsdsl.native.runtime.decisions import decisions

NEVER = 2**60


class Schedule(Record):
    """The tasks. The arrays are indexed by task; in `release` and `modes_at`, the fixed spans follow the tasks."""

    tasks: Final[int]
    fixed_spans: Final[int]
    machines: Final[int]
    pools: Final[int]
    has_choices: Final[bool]
    """Whether any task has more than one mode."""
    can_be_justified: Final[bool]
    """Whether there are pools, and every lag runs to its task's end at least, so that time can be turned round."""

    family: Final[int]
    order: Final[int]
    """The first of the cells that hold the task at each position."""
    times: Final[int]
    """The first of the cells that hold each task's start."""
    causes: Final[int]
    """The first of the cells that hold the task that each waits for, plus `tasks` if it is for a resource; or -1."""
    last_task: Final[int]
    """The cell that holds the task which ends last."""
    overrun_family: Final[int]
    overrun: Final[int]
    """The cell that holds the sum by which starts lie beyond their latest, plus the number of barred modes."""

    start_cell: Ints
    """The cell of the var's entry that is the task's start."""
    origin: Ints
    """The time that a 0 in that cell stands for."""
    release: Ints
    latest_start: Ints
    modes_at: Ints
    """The number of the task's first mode."""
    mode_cell: Ints
    """The cell of the item whose container is the task's mode, or -1."""
    mode_decision: Ints
    """The row of that item's assignment in `assignments`."""
    choices_at: Ints
    mode_choices: Ints
    """The containers that the item may be in: `mode_choices[choices_at[task]:choices_at[task + 1]]`."""


class Modes(Record):
    """The ways to do each task. The arrays are indexed by mode, or by `mode * schedule.pools + pool`."""

    length: Ints
    is_barred: Ints
    is_pooled: Ints
    machines_at: Ints
    machines: Ints
    """The machines that it takes: `machines[machines_at[mode]:machines_at[mode + 1]]`."""
    amounts: Ints
    """What it takes of each pool."""
    room_beside: Ints
    """The greatest load of each pool that leaves room for it."""


class Arcs(Record):
    """The precedences, each listed under both its tasks."""

    at: Ints
    """The start of a task's arcs from those before it at `2 * task`, and of those to its successors after that."""
    task: Ints
    """The task at the arc's other end."""
    lags_at: Ints
    lags: Ints
    """The least time from start to start: `lags[lags_at[arc] + the earlier task's mode]`."""


class Placed(Record):
    """What is known of each task and each machine once it has been placed."""

    mode: Ints
    position: Ints
    """The task's place in the order before this move."""
    step: Ints
    """The step of the profile at which the task starts."""
    machine_free: Ints
    machine_last: Ints
    dragged: Ints
    """For each task and then each machine, the time stamp of the last move that dragged it along."""


class Profile(Record):
    """The load of the pools over time, as a linked list of steps."""

    steps: int = 0
    start: Ints
    next: Ints
    load: Ints
    """The load at `step * schedule.pools + pool`."""
    freed_by: Ints
    """A task that ends where the step starts, or -1."""


schedule, modes, arcs, placed, profile = the(Schedule), the(Modes), the(Arcs), the(Placed), the(Profile)


def mode_of(task: int) -> int:
    return schedule.modes_at[task] + (cells.value[schedule.mode_cell[task]] if schedule.mode_cell[task] >= 0 else 0)


def cut_step(step: int, moment: int) -> int:
    """Gives the step that starts at a moment within this one, which it splits if need be."""
    if profile.start[step] == moment:
        return step
    new = profile.steps
    profile.steps += 1
    profile.start[new], profile.freed_by[new] = moment, -1
    profile.next[new], profile.next[step] = profile.next[step], new
    for pool in range(schedule.pools):
        profile.load[new * schedule.pools + pool] = profile.load[step * schedule.pools + pool]
    return new


def occupy(task: int, mode: int, step: int, earliest: int, waits: bool) -> int:
    """Takes the first room from `earliest` on, looking from `step`. Gives the step at which the task starts."""
    while profile.start[profile.next[step]] <= earliest:
        step = profile.next[step]
    probe, start, length = step, earliest, modes.length[mode]
    while waits and profile.start[probe] < start + length:
        is_full = 0
        for pool in range(schedule.pools):
            is_full |= profile.load[probe * schedule.pools + pool] > modes.room_beside[mode * schedule.pools + pool]
        probe = profile.next[probe]
        if is_full:
            step, start = probe, profile.start[probe]
    probe = step = cut_step(step, start)
    while profile.start[probe] < start + length:
        if profile.start[profile.next[probe]] > start + length:
            cut_step(probe, start + length)
        for pool in range(schedule.pools):
            profile.load[probe * schedule.pools + pool] += modes.amounts[mode * schedule.pools + pool]
        probe = profile.next[probe]
    profile.freed_by[probe] = task
    return step


def place_all(backwards: bool) -> None:
    """Gives each task its time, and the task that it waits for. Backwards, time runs from the end."""
    for machine in range(schedule.machines):
        placed.machine_free[machine] = -NEVER
    if schedule.pools:
        profile.start[0], profile.start[1], profile.next[0], profile.steps = -NEVER, NEVER, 1, 2
        for pool in range(schedule.pools):
            profile.load[pool] = 0
        for fixed in range(schedule.tasks, schedule.tasks + schedule.fixed_spans * (not backwards)):
            occupy(-1, schedule.modes_at[fixed], 0, schedule.release[fixed], False)
    for position in range(schedule.tasks):
        task = cells.value[schedule.order + position]
        mode, start, cause, step = mode_of(task), 0 if backwards else schedule.release[task], -1, 0
        placed.mode[task] = mode
        for arc in range(arcs.at[2 * task + backwards], arcs.at[2 * task + backwards + 1]):
            other = arcs.task[arc]
            ready = cells.value[schedule.times + other] + (
                modes.length[placed.mode[other]] if backwards else arcs.lags[arcs.lags_at[arc] + placed.mode[other]]
            )
            if ready > start:
                start, cause = ready, other
        if schedule.pools and cause >= 0:
            step = placed.step[cause]
        for use in range(modes.machines_at[mode], modes.machines_at[mode + 1]):
            machine = modes.machines[use]
            if placed.machine_free[machine] > start:
                start, cause = placed.machine_free[machine], placed.machine_last[machine] + schedule.tasks
        if schedule.pools and modes.is_pooled[mode]:
            step = occupy(task, mode, step, start, True)
            if profile.start[step] > start:
                start = profile.start[step]
                cause = profile.freed_by[step] + schedule.tasks * (profile.freed_by[step] >= 0)
        for use in range(modes.machines_at[mode], modes.machines_at[mode + 1]):
            machine = modes.machines[use]
            placed.machine_free[machine], placed.machine_last[machine] = start + modes.length[mode], task
        cells.value[schedule.times + task], cells.value[schedule.causes + task], placed.step[task] = start, cause, step
    meter.effort += schedule.tasks * (4 + 6 * schedule.pools)


def derive_starts() -> None:
    """Sets the start vars. A start beyond its latest is cut off there, and counted in a cell that a rule holds at 0."""
    place_all(False)
    late, last_end = 0, -NEVER
    for task in range(schedule.tasks):
        start, at = cells.value[schedule.times + task], schedule.start_cell[task]
        late += max(0, start - schedule.latest_start[task]) + modes.is_barred[placed.mode[task]]
        if start + modes.length[placed.mode[task]] > last_end:
            last_end, cells.value[schedule.last_task] = start + modes.length[placed.mode[task]], task
        steps = min(start, schedule.latest_start[task]) - schedule.origin[task]
        if cells.value[at] != steps:
            enter_decided(at, steps)
    enter_order()
    enter_again(schedule.overrun_family, schedule.overrun, 0, late)


def sort_tasks(by_end: bool) -> None:
    """Sorts the order by start; or by falling end, as time runs the other way. Ties keep the precedences."""
    order = schedule.order
    for position in range(schedule.tasks // 2 * by_end):
        at, mirrored = order + position, order + schedule.tasks - 1 - position
        cells.value[at], cells.value[mirrored] = cells.value[mirrored], cells.value[at]
    for position in range(schedule.tasks):
        task, at = cells.value[order + position], position
        start = cells.value[schedule.times + task]
        key = -start - modes.length[placed.mode[task]] if by_end else start
        while at and decisions.queue[at - 1] > key:
            decisions.queue[at], cells.value[order + at] = decisions.queue[at - 1], cells.value[order + at - 1]
            at -= 1
        decisions.queue[at], cells.value[order + at] = key, task


def keep_schedule() -> None:
    """Sorts the order by start, and notes each task's place in it."""
    sort_tasks(False)
    for position in range(schedule.tasks):
        placed.position[cells.value[schedule.order + position]] = position


def enter_order() -> None:
    """Logs that the order has changed, and with it all the schedule's cells."""
    families.low[schedule.family], families.high[schedule.family] = 0, 3 * schedule.tasks + 1
