"""A tabu search for the earliest end, where each task has one machine at most.

A task of a critical block goes to that block's start or end, or to another machine. A move is chosen by an estimate
from the *head* and the *tail* of each task: the longest way to its start, and from there to the end. See Balas and
Vazacopoulos, "Guided Local Search with Shifting Bottleneck for Job Shop Scheduling".
"""

from __future__ import annotations

from fmsdsl.native.machine import Ints, Record, seldom, the
from fmsdsl.native.runtime.assignments import assignments, send
from fmsdsl.native.runtime.cells import cells
from fmsdsl.native.runtime.evaluation import conclude, energy_change
from fmsdsl.native.runtime.randomness import coin, pick
from fmsdsl.native.runtime.rejection import ANY_CHANGE
from fmsdsl.native.schedules.moves import drag
from fmsdsl.native.schedules.placement import NEVER, arcs, derive_starts, mode_of, modes, placed, schedule

PAIRS = 1 << 16
"""The number of places in `tabu.until`, which all pairs of tasks share."""
SHORTEST_TENURE, TENURES = 4, 8
PATIENCE = 60_000
"""The number of steps without a better end after which the search goes back to the best order."""


class Graph(Record):
    """The disjunctive graph of the present order and modes, by task. `schedule.tasks` stands for no task."""

    head: Ints
    tail: Ints
    own_head: Ints
    own_tail: Ints
    """The head and the tail, without the tasks ahead of it and behind it on its machine."""
    ahead: Ints
    behind: Ints
    """The task's neighbours on its machine."""
    length: Ints
    machine: Ints
    """The task's machine, or `schedule.machines` if it has none."""
    lag: Ints
    """The lag of each arc."""
    machine_first: Ints
    machine_last: Ints
    """The first and the last task of each machine."""


class Tabu(Record):
    path: Ints
    """The tasks of a critical path."""
    until: Ints
    """The step until which a pair of tasks may not be put in that order, or a task in that mode."""
    steps: int = 0
    stale_steps: int = 0
    """The number of steps since the best end last fell."""
    best_end: int = 0
    best_order: Ints
    best_mode: Ints


graph, tabu = the(Graph), the(Tabu)


def heads_and_tails() -> int:
    """Works out the graph from the order, and gives the end of the last task."""
    end = -NEVER
    for machine in range(schedule.machines + 1):
        graph.machine_first[machine] = graph.machine_last[machine] = schedule.tasks
    graph.head[schedule.tasks], graph.tail[schedule.tasks], graph.length[schedule.tasks] = -NEVER, 0, 0
    for position in range(schedule.tasks):
        task = cells.value[schedule.order + position]
        ready, machine = schedule.release[task], graph.machine[task]
        for arc in range(arcs.at[2 * task], arcs.at[2 * task + 1]):
            ready = max(ready, graph.head[arcs.task[arc]] + graph.lag[arc])
        ahead = graph.machine_last[machine]
        graph.machine_last[machine], graph.machine_last[schedule.machines] = task, schedule.tasks
        graph.machine_first[machine] = task if ahead == schedule.tasks else graph.machine_first[machine]
        graph.ahead[task], graph.behind[ahead], graph.behind[task] = ahead, task, schedule.tasks
        placed.position[task] = position
        graph.own_head[task], graph.head[task] = ready, max(ready, graph.head[ahead] + graph.length[ahead])
        end = max(end, graph.head[task] + graph.length[task])
    for position in range(schedule.tasks - 1, -1, -1):
        task = cells.value[schedule.order + position]
        rest = graph.length[task]
        for arc in range(arcs.at[2 * task + 1], arcs.at[2 * task + 2]):
            rest = max(rest, graph.lag[arc] + graph.tail[arcs.task[arc]])
        graph.own_tail[task], graph.tail[task] = rest, max(rest, graph.length[task] + graph.tail[graph.behind[task]])
    return end


def find_path(end: int) -> int:
    """Puts one of the critical paths into `tabu.path`, and gives its length."""
    task, length, seen = schedule.tasks, 0, 0
    for one in range(schedule.tasks):
        if graph.head[one] + graph.tail[one] == end and graph.head[one] == schedule.release[one]:
            seen += 1
            task = one if pick(seen) == 0 else task
    while task < schedule.tasks:
        tabu.path[length], length, following = task, length + 1, graph.behind[task]
        following = following if graph.tail[task] == graph.length[task] + graph.tail[following] else schedule.tasks
        for arc in range(arcs.at[2 * task + 1], arcs.at[2 * task + 2]):
            is_critical = graph.tail[task] == graph.lag[arc] + graph.tail[arcs.task[arc]]
            if is_critical and (following == schedule.tasks or coin()):
                following = arcs.task[arc]
        task = following
    return length


def estimate(start: int, last: int, forwards: bool) -> int:
    """Gives the longest way through the path's start..last, once its first has gone behind or its last before."""
    ahead, size = graph.ahead[tabu.path[start]], last - start + 1
    clock, rest, longest = graph.head[ahead] + graph.length[ahead], graph.tail[graph.behind[tabu.path[last]]], -NEVER
    for turn in range(size):
        task = tabu.path[
            (start + turn + 1 if turn + 1 < size else start) if forwards else (start + turn - 1 if turn else last)
        ]
        clock = max(clock, graph.own_head[task])
        longest, clock = max(longest, clock + graph.own_tail[task]), clock + graph.length[task]
    return max(longest, clock + rest)


def pair(before: int, after: int) -> int:
    """Gives the place in `tabu.until` for two tasks in this order."""
    return (before * 40503 + after * 263) & (PAIRS - 1)


def is_tabu(start: int, last: int, forwards: bool) -> bool:
    """Tells whether a move would put two tasks back in an order that has lately been turned round."""
    for at in range(start + forwards, last + forwards):
        place = pair(tabu.path[at], tabu.path[start]) if forwards else pair(tabu.path[last], tabu.path[at])
        if tabu.until[place] > tabu.steps:
            return True
    return False


def reassign(length: int, least: int) -> bool:
    """Puts a task of the path on another machine, if that promises a shorter way than `least`."""
    task, wanted, ahead, behind, seen = schedule.tasks, 0, schedule.tasks, schedule.tasks, 1
    for at in range(length):
        one = tabu.path[at]
        for choice in range(schedule.choices_at[one], schedule.choices_at[one + 1]):
            mode = schedule.modes_at[one] + schedule.mode_choices[choice]
            if mode == placed.mode[one] or modes.machines_at[mode] == modes.machines_at[mode + 1]:
                continue
            is_recent = tabu.until[pair(one, schedule.tasks + mode)] > tabu.steps
            a, b = schedule.tasks, graph.machine_first[modes.machines[modes.machines_at[mode]]]
            rest = graph.own_tail[one] - graph.length[one]
            while graph.head[a] < graph.head[one] + graph.length[one]:  # it would go between a and b
                if b == schedule.tasks or graph.head[b] + graph.length[b] > graph.own_head[one]:
                    head = max(graph.own_head[one], graph.head[a] + graph.length[a])
                    longest = head + modes.length[mode] + max(rest, graph.tail[b])
                    if longest <= least and not (is_recent and longest >= tabu.best_end - 1):
                        seen = 1 if longest < least else seen + 1
                        if pick(seen) == 0:
                            least, task, wanted, ahead, behind = longest, one, schedule.mode_choices[choice], a, b
                if b == schedule.tasks:
                    break
                a, b = b, graph.behind[b]
    if task == schedule.tasks:
        return False
    tabu.until[pair(task, schedule.tasks + placed.mode[task])] = tabu.steps + 4 * (SHORTEST_TENURE + pick(TENURES))
    if ahead < schedule.tasks and placed.position[ahead] > placed.position[task]:
        drag(task, placed.position[ahead])
    elif behind < schedule.tasks and placed.position[behind] < placed.position[task]:
        drag(task, placed.position[behind])
    cells.value[schedule.mode_cell[task]] = wanted
    look_up_modes()
    return True


def tabu_step(end: int) -> bool:
    """Makes the best move that is not tabu. Gives whether there was any move."""
    length, block, least, seen = find_path(end), 0, 2 * NEVER, 0
    start, last, forwards = 0, 0, 0
    for at in range(length):
        if at + 1 < length and graph.behind[tabu.path[at]] == tabu.path[at + 1]:
            continue
        for option in range(2 * (at - block)):
            way = option & 1
            a, b = block + option // 2 * way, at if way else block + 1 + option // 2
            u, v = tabu.path[a], tabu.path[b]
            is_useful = at + 1 < length if way else block > 0 or graph.head[u] > graph.own_head[v]
            has_no_circle = (
                graph.tail[v] >= graph.own_tail[u] - graph.length[u]
                if way
                else graph.head[u] + graph.length[u] >= graph.own_head[v]
            )
            if is_useful and (b == a + 1 or has_no_circle):
                longest = estimate(a, b, way > 0)
                longest = NEVER if longest >= tabu.best_end and is_tabu(a, b, way > 0) else longest
                seen = 1 if longest < least else seen + (longest == least)
                if longest <= least and pick(seen) == 0:
                    least, start, last, forwards = longest, a, b, way
        block = at + 1
    cells.now += 1
    if reassign(length, least):
        return True
    if not seen:
        return False
    until = tabu.steps + SHORTEST_TENURE + pick(TENURES)
    for at in range(start + forwards, last + forwards):
        tabu.until[pair(tabu.path[start], tabu.path[at]) if forwards else pair(tabu.path[at], tabu.path[last])] = until
    drag(tabu.path[start if forwards else last], placed.position[tabu.path[last if forwards else start]])
    return True


def look_up_modes() -> None:
    for task in range(schedule.tasks):
        mode = placed.mode[task] = mode_of(task)
        graph.length[task] = modes.length[mode]
        use = modes.machines_at[mode]
        graph.machine[task] = modes.machines[use] if use < modes.machines_at[mode + 1] else schedule.machines
    for task in range(schedule.tasks):
        for arc in range(arcs.at[2 * task], arcs.at[2 * task + 2]):
            earlier = arcs.task[arc] if arc < arcs.at[2 * task + 1] else task
            graph.lag[arc] = arcs.lags[arcs.lags_at[arc] + placed.mode[earlier]]


def note_best() -> None:
    for task in range(schedule.tasks):
        tabu.best_order[task] = cells.value[schedule.order + task]
        tabu.best_mode[task] = placed.mode[task] - schedule.modes_at[task]


@seldom
def return_to_best() -> None:
    for task in range(schedule.tasks):
        cells.value[schedule.order + task] = tabu.best_order[task]
        if schedule.mode_cell[task] >= 0:
            cells.value[schedule.mode_cell[task]] = tabu.best_mode[task]
    look_up_modes()


@seldom
def begin_tabu() -> None:
    """Starts from the plan that is loaded. Until `end_tabu`, changes of the order and modes are not propagated."""
    look_up_modes()
    note_best()
    tabu.best_end, tabu.stale_steps = heads_and_tails(), 0


def search_tabu(steps: int) -> bool:
    """Makes so many steps. Gives whether there are moves left to make."""
    for _ in range(steps):
        end = heads_and_tails()
        tabu.steps += 1
        tabu.stale_steps += 1
        if end <= tabu.best_end:
            tabu.best_end, tabu.stale_steps = end, tabu.stale_steps * (end == tabu.best_end)
            note_best()
        if tabu.stale_steps > PATIENCE:
            tabu.stale_steps = 0
            return_to_best()
        elif not tabu_step(end):
            return False
    return True


@seldom
def end_tabu() -> None:
    """Makes the best order the plan, which the model's own rules and objectives then judge."""
    return_to_best()
    cells.now += 1
    for task in range(schedule.tasks):
        at = schedule.mode_cell[task]
        if at >= 0 and cells.value[at] != cells.kept[at] and cells.stamp[at] != cells.now:
            cells.value[at] = cells.kept[at]
            assignment = assignments[schedule.mode_decision[task]]
            send(assignment, at - assignment.first, tabu.best_mode[task])
    derive_starts()
    energy_change(ANY_CHANGE)
    conclude(True)
