"""A tabu search for the earliest end, where each task has one machine at most.

A task of a critical block goes to that block's start or end, or to another machine. A move is chosen by an estimate
from the *head* and the *tail* of each task: the longest way to its start, and from there to the end. See Balas and
Vazacopoulos, "Guided Local Search with Shifting Bottleneck for Job Shop Scheduling".
"""

from __future__ import annotations

from fmsdsl.native.runtime.annealing import ANY_CHANGE, energy_change
from fmsdsl.native.runtime.assignments import send
from fmsdsl.native.runtime.cells import conclude, draw, pick
from fmsdsl.native.runtime.memory import *
from fmsdsl.native.runtime.schedules import NEVER, derive_starts, drag, mode_of

PAIRS = 1 << 16
"""Pairs of tasks share so many places in `tabu_until`."""
SHORTEST_TENURE, TENURES = 4, 8
PATIENCE = 60_000
"""Steps without a better end, after which it goes back to the best order."""


def heads_and_tails() -> int:
    """Gives the end. `TASKS` stands for no task."""
    end = -NEVER
    for machine in range(MACHINES + 1):
        machine_first[machine] = machine_last[machine] = TASKS
    heads[TASKS], tails[TASKS], length_now[TASKS] = -NEVER, 0, 0
    for position in range(TASKS):
        task = cell[ORDER + position]
        ready, ahead = release[task], machine_last[machine_now[task]]
        for arc in range(arcs_at[2 * task], arcs_at[2 * task + 1]):
            ready = max(ready, heads[arc_task[arc]] + lag_now[arc])
        machine_last[machine_now[task]], machine_last[MACHINES] = task, TASKS
        machine_first[machine_now[task]] = task if ahead == TASKS else machine_first[machine_now[task]]
        place_of[task], task_ahead[task], task_behind[ahead], task_behind[task] = position, ahead, task, TASKS
        own_head[task], heads[task] = ready, max(ready, heads[ahead] + length_now[ahead])
        end = max(end, heads[task] + length_now[task])
    for position in range(TASKS - 1, -1, -1):
        task = cell[ORDER + position]
        rest = length_now[task]
        for arc in range(arcs_at[2 * task + 1], arcs_at[2 * task + 2]):
            rest = max(rest, lag_now[arc] + tails[arc_task[arc]])
        own_tail[task], tails[task] = rest, max(rest, length_now[task] + tails[task_behind[task]])
    return end


def find_path(end: int) -> int:
    """One of the critical paths, into `path`. Gives its length."""
    task, length, seen = TASKS, 0, 0
    for one in range(TASKS):
        if heads[one] + tails[one] == end and heads[one] == release[one]:
            seen += 1
            task = one if pick(seen) == 0 else task
    while task < TASKS:
        path[length], length, following = task, length + 1, task_behind[task]
        following = following if tails[task] == length_now[task] + tails[following] else TASKS
        for arc in range(arcs_at[2 * task + 1], arcs_at[2 * task + 2]):
            if tails[task] == lag_now[arc] + tails[arc_task[arc]] and (following == TASKS or draw() & 1):
                following = arc_task[arc]
        task = following
    return length


def estimate(start: int, last: int, forwards: bool) -> int:
    """The longest way through `path[start..last]`, once its first has gone behind it, or its last before it."""
    ahead, size = task_ahead[path[start]], last - start + 1
    clock, rest, longest = heads[ahead] + length_now[ahead], tails[task_behind[path[last]]], -NEVER
    for turn in range(size):
        task = path[
            (start + turn + 1 if turn + 1 < size else start) if forwards else (start + turn - 1 if turn else last)
        ]
        clock = max(clock, own_head[task])
        longest, clock = max(longest, clock + own_tail[task]), clock + length_now[task]
    return int(max(longest, clock + rest))


def pair(before: int, after: int) -> int:
    return (before * 40503 + after * 263) & (PAIRS - 1)


def is_tabu(start: int, last: int, forwards: bool) -> bool:
    """It would put two tasks back in an order that has lately been turned round."""
    for at in range(start + forwards, last + forwards):
        if tabu_until[pair(path[at], path[start]) if forwards else pair(path[last], path[at])] > tally[TABU_STEPS]:
            return True
    return False


def reassign(length: int, least: int) -> bool:
    """Puts a task of the path on another machine, if that promises a shorter way than `least`."""
    task, wanted, ahead, behind, seen = TASKS, 0, TASKS, TASKS, 1
    for at in range(length):
        one = path[at]
        for choice in range(choices_at[one], choices_at[one + 1]):
            mode = modes_at[one] + mode_choices[choice]
            if mode == mode_now[one] or machines_at[mode] == machines_at[mode + 1]:
                continue
            is_recent = tabu_until[pair(one, TASKS + mode)] > tally[TABU_STEPS]
            a, b, rest = TASKS, machine_first[machines[machines_at[mode]]], own_tail[one] - length_now[one]
            while heads[a] < heads[one] + length_now[one]:
                if b == TASKS or heads[b] + length_now[b] > own_head[one]:
                    longest = max(own_head[one], heads[a] + length_now[a]) + lengths[mode] + max(rest, tails[b])
                    if longest <= least and not (is_recent and longest >= tally[TABU_BEST] - 1):
                        seen = 1 if longest < least else seen + 1
                        if pick(seen) == 0:
                            least, task, wanted, ahead, behind = longest, one, mode_choices[choice], a, b
                if b == TASKS:
                    break
                a, b = b, task_behind[b]
    if task == TASKS:
        return False
    tabu_until[pair(task, TASKS + mode_now[task])] = tally[TABU_STEPS] + 4 * (SHORTEST_TENURE + pick(TENURES))
    if ahead < TASKS and place_of[ahead] > place_of[task]:
        drag(task, place_of[ahead])
    elif behind < TASKS and place_of[behind] < place_of[task]:
        drag(task, place_of[behind])
    cell[mode_cell[task]] = wanted
    look_up_modes()
    return True


def tabu_step(end: int) -> bool:
    length, block, least, seen = find_path(end), 0, 2 * NEVER, 0
    start, last, forwards = 0, 0, 0
    for at in range(length):
        if at + 1 < length and task_behind[path[at]] == path[at + 1]:
            continue
        for option in range(2 * (at - block)):
            way = option & 1
            a, b = block + option // 2 * way, at if way else block + 1 + option // 2
            u, v = path[a], path[b]
            is_useful = at + 1 < length if way else block > 0 or heads[u] > own_head[v]
            has_no_circle = tails[v] >= own_tail[u] - length_now[u] if way else heads[u] + length_now[u] >= own_head[v]
            if is_useful and (b == a + 1 or has_no_circle):
                longest = estimate(a, b, way > 0)
                longest = NEVER if longest >= tally[TABU_BEST] and is_tabu(a, b, way > 0) else longest
                seen = 1 if longest < least else seen + (longest == least)
                if longest <= least and pick(seen) == 0:
                    least, start, last, forwards = longest, a, b, way
        block = at + 1
    tally[ERA] += 1
    if reassign(length, least):
        return True
    if not seen:
        return False
    until = tally[TABU_STEPS] + SHORTEST_TENURE + pick(TENURES)
    for at in range(start + forwards, last + forwards):
        tabu_until[pair(path[start], path[at]) if forwards else pair(path[at], path[last])] = until
    drag(path[start if forwards else last], place_of[path[last if forwards else start]])
    return True


def look_up_modes() -> None:
    for task in range(TASKS):
        mode = mode_now[task] = mode_of(task)
        length_now[task] = lengths[mode]
        machine_now[task] = machines[machines_at[mode]] if machines_at[mode] < machines_at[mode + 1] else MACHINES
    for task in range(TASKS):
        for arc in range(arcs_at[2 * task], arcs_at[2 * task + 2]):
            lag_now[arc] = lags[arc_lags[arc] + mode_now[arc_task[arc] if arc < arcs_at[2 * task + 1] else task]]


def note_best() -> None:
    for task in range(TASKS):
        best_order[task], best_mode[task] = cell[ORDER + task], mode_now[task] - modes_at[task]


@seldom
def return_to_best() -> None:
    for task in range(TASKS):
        cell[ORDER + task] = best_order[task]
        if mode_cell[task] >= 0:
            cell[mode_cell[task]] = best_mode[task]
    look_up_modes()


@seldom
def begin_tabu() -> None:
    """From the plan that is loaded. Until `end_tabu`, the order and the modes change with nothing following them."""
    look_up_modes()
    note_best()
    tally[TABU_BEST], tally[TABU_STALE] = heads_and_tails(), 0


def search_tabu(steps: int) -> bool:
    """Gives whether there are moves left to make."""
    for _ in range(steps):
        end = heads_and_tails()
        tally[TABU_STEPS] += 1
        tally[TABU_STALE] += 1
        if end <= tally[TABU_BEST]:
            tally[TABU_BEST], tally[TABU_STALE] = end, tally[TABU_STALE] * (end == tally[TABU_BEST])
            note_best()
        if tally[TABU_STALE] > PATIENCE:
            tally[TABU_STALE] = 0
            return_to_best()
        elif not tabu_step(end):
            return False
    return True


@seldom
def end_tabu() -> None:
    """Its best order becomes the plan, which the model's own rules and objectives then judge."""
    return_to_best()
    tally[ERA] += 1
    for task in range(TASKS):
        at = mode_cell[task]
        if at >= 0 and cell[at] != kept[at] and mark[at] != tally[ERA]:
            cell[at] = kept[at]
            send(mode_decision[task], at - shape[mode_decision[task] + FIRST], best_mode[task])
    derive_starts()
    energy_change(ANY_CHANGE)
    conclude(True)
