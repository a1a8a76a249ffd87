"""Annealing at a fixed number of groups.

Where jobs share few components, the excess over capacity guides well. Where they share many, moving one job
seldom frees a component and the excess is flat; there a second term helps, which rewards a group for each
component that it is close to being rid of. Which is better shows only in the run, so runs differ in its weight.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fmsdsl.compiled import Array, chance, compiled, copy, new_dice, pick, tolerance, zeros
from fmsdsl.cooling import cool, rounds
from fmsdsl.heuristics.grouping.shop import Shop
from fmsdsl.heuristics.grouping.state import COMPONENT, KIND, WEIGHT, Grouping, Machine, State, hiboxes
from fmsdsl.heuristics.support import Plans
from fmsdsl.steering import conclude, put_choice, settle, violation

if TYPE_CHECKING:
    from fmsdsl import Problem

STYLES = ((0.0, 0.9, 0.2), (1.0, 1.0, 0.15), (0.3, 0.9, 0.15))
"""The weight of the second term, and the first and last temperature, in mean widths."""
BREACH = 3
"""What breaking an added rule weighs, in mean widths."""
MEMORY = 1 << 18


def search(problem: Problem, shop: Shop, first: list[int] | None) -> Plans:
    if len(shop.jobs) < 2:
        return
    grouping, steering, rng = Grouping(shop, first), problem.steering, problem.rng
    jobs, state, dice = len(shop.jobs), grouping.state, new_dice(problem.rng)
    cells = steering.cells("setup", shop.jobs, range(1, jobs + 1))
    shown, unit = zeros(jobs) - 1, float(np.mean(shop.weights or [1])) or 1.0
    memory = zeros(MEMORY, 2 + len(shop.boxes)) if shop.has_boxes else None
    crowding = np.diff(1 - 1 / np.sqrt(np.arange(jobs + 2) + 1), prepend=0)
    count, style, failures = len(grouping.groups()) - (steering.tape is None), problem.copy, 0
    lengths = rounds(problem.time_left, 0.1, 1.35, longest=problem.time_left() / 4)
    while count and (seconds := next(lengths, 0)):
        if best := problem.best():
            groups = [best["setup"][job] - 1 for job in shop.jobs]
            if len(set(groups)) <= count:
                count = len(set(groups)) - 1
                grouping.assign(groups)
        elif failures > 2:  # the added rules may need more groups
            count, failures = min(jobs, count + 1 + count // 5), 0
        if not count:
            return
        _fit_into(grouping, count, problem)
        weight, hot, cold = STYLES[style % len(STYLES)]
        for temperature, moves in cool(hot * unit, cold * unit, seconds * rng.uniform(0.8, 1)):
            arguments = (count, weight * crowding, BREACH * unit, temperature, moves, dice, memory, grouping.work)
            if _anneal(grouping.machine, state, steering.tape, cells, shown, zeros(jobs), *arguments):
                yield grouping.plan()
                count = len(grouping.groups()) - 1
                break
        else:
            style, failures = style + 1, failures + 1


def _fit_into(grouping: Grouping, count: int, problem: Problem) -> None:
    """Scatter the lightest groups, and number the others from 0."""
    state = grouping.state
    kept = sorted(grouping.groups(), key=lambda group: -state.load[group].sum())[:count]
    free = iter(sorted(set(range(count)) - set(kept)))
    names = {group: group if group < count else next(free) for group in kept}
    grouping.assign([names.get(group, problem.rng.randrange(count)) for group in state.group.tolist()])


@compiled
def _excess(machine: Machine, state: State, group: int, memory: Array | None, work: Array) -> int:
    """With boxes, the search for them is remembered by a hash of the load."""
    load, mounted = state.load[group], state.mounted[group]
    if memory is None:
        over = 0
        for kind in range(len(load)):
            over += max(0, load[kind] - machine.capacities[kind])
        return over
    key = 1
    for kind in range(len(load)):
        key = (key + load[kind]) * 6364136223846793005 + 1442695040888963407
    row = memory[(key >> 40) & (len(memory) - 1)]
    if row[0] != key:
        row[0], row[1] = key, hiboxes(machine, load, mounted, work)
        copy(mounted, row[2:], 0, len(mounted))
    else:
        copy(row[2:], mounted, 0, len(mounted))
    return int(row[1])


@compiled
def _anneal(
    machine: Machine,
    state: State,
    tape: Array | None,
    cells: Array,
    shown: Array,
    over: Array,
    count: int,
    crowding: Array,
    breach: float,
    temperature: float,
    moves: int,
    dice: Array,
    memory: Array | None,
    work: Array,
) -> bool:
    """Gives True as soon as all groups fit and the added rules hold."""
    starts, needs = machine.starts, machine.needs
    group, counts, load = state.group, state.wanted, state.load
    jobs, total, broken = len(group), 0, 0.0
    if tape is not None:
        for job in range(jobs):
            put_choice(tape, cells, job, shown[job], group[job])
            shown[job] = group[job]
        settle(tape)
        conclude(tape, True)
        broken = violation(tape)
    for g in range(count):
        over[g] = _excess(machine, state, g, memory, work)
        total += over[g]
    for _ in range(moves if count > 1 else 0):
        if total == 0 and broken == 0:
            break
        one, other = pick(dice, jobs), pick(dice, jobs)
        a, b = group[one], group[other]
        if a == b or chance(dice) < 0.4:
            b, other = (a + 1 + pick(dice, count - 1)) % count, -1
        change = 0.0
        for turn in range(1 + (other >= 0)):
            job, source, target = (other, b, a) if turn else (one, a, b)
            for row in range(starts[job], starts[job + 1]):
                c, kind, weight = needs[row, COMPONENT], needs[row, KIND], needs[row, WEIGHT]
                leaving, there = counts[source, c], counts[target, c]
                counts[source, c], counts[target, c] = leaving - 1, there + 1
                load[source, kind] -= weight * (leaving == 1)
                load[target, kind] += weight * (there == 0)
                change += weight * (crowding[there + 1] - crowding[leaving])
        over_a, over_b = _excess(machine, state, a, memory, work), _excess(machine, state, b, memory, work)
        change += over_a + over_b - over[a] - over[b]
        limit = tolerance(dice, temperature)
        accepted = change - breach * broken <= limit
        if tape is not None and accepted:
            put_choice(tape, cells, one, a, b)
            if other >= 0:
                put_choice(tape, cells, other, b, a)
            settle(tape)
            accepted = change + breach * (violation(tape) - broken) <= limit
            conclude(tape, accepted)
            broken = violation(tape)
        for turn in range(1 + (other >= 0)):
            job, source, target = (other, b, a) if turn else (one, a, b)
            if accepted:
                group[job] = shown[job] = target
                state.size[source] -= 1
                state.size[target] += 1
                continue
            for row in range(starts[job], starts[job + 1]):
                c, kind, weight = needs[row, COMPONENT], needs[row, KIND], needs[row, WEIGHT]
                load[target, kind] -= weight * (counts[target, c] == 1)
                load[source, kind] += weight * (counts[source, c] == 0)
                counts[target, c] -= 1
                counts[source, c] += 1
        if accepted:
            total += over_a + over_b - over[a] - over[b]
            over[a], over[b] = over_a, over_b
    for g in range(count):  # this also gives each group its boxes again
        total += _excess(machine, state, g, memory, work) - over[g]
    return total == 0 and broken == 0
