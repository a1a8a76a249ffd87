"""Annealing for a magazine with positions.

A tool's *stay* runs from one use over all the gaps that it is kept through. Stays are laid into the magazine in
some order, each as far left as those before allow. The search changes the gaps and the order, and pays for
whatever sticks out at the right.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fmsdsl.heuristics.magazine.requests import Requests
from fmsdsl.heuristics.magazine.slots import layout_plan
from fmsdsl.heuristics.support import Plans
from fmsdsl.kernels.compiled import (
    BACK,
    FORWARD,
    Array,
    chance,
    compiled,
    copy,
    ints,
    new_dice,
    pick,
    rearrange,
    tolerance,
    zeros,
)
from fmsdsl.kernels.cooling import cool, rounds

if TYPE_CHECKING:
    from fmsdsl import Problem

TOOL, WIDTH, STEP, NEXT_STEP, FOLLOWS = range(5)
"""The columns of a use. Those of one tool stand together in order; FOLLOWS is 1 for all but its first."""
OUT, STAY, MOVE = range(3)
"""What a tool does in the gap after a use. MOVE is to stay, and change places for the next use."""
HOT, COLD = 0.25, 0.04
"""In mean costs of a gap."""


def search(problem: Problem, requests: Requests) -> Plans:
    steps, data = len(requests.jobs), problem.followed.data
    insert, remove, move = (float(data[f"{name}_factor"]) for name in ("insert", "remove", "move"))
    rows, prices = [], []
    for tool in requests.wanted:
        own = requests.uses[tool]
        for step, following in zip(own, [*own[1:], steps], strict=True):
            rows.append((tool, requests.widths[tool], step, following, step != own[0]))
            out = (remove + insert * (following < steps)) if following > step + 1 else move * (following < steps)
            prices.append([float(requests.costs[tool]) * factor for factor in (out, 0, move * (following < steps))])
    if len(rows) < 2 or not (unit := float(np.mean(prices, axis=0)[OUT])):
        return
    uses, costs, dice = ints(rows), np.array(prices), new_dice(problem.rng)
    state = ints([range(len(rows)), [OUT] * len(rows)])
    best, record, price = state.copy(), np.array([np.inf]), unit / float(np.mean(uses[:, WIDTH])) / 4
    scratch, tops = zeros(2, len(rows)), np.zeros(steps, dtype=np.int32)
    for seconds in rounds(problem.time_left, 0.3, 4):
        before = record[0]
        for temperature, moves in cool(HOT * unit, COLD * unit, seconds):
            arguments = (requests.capacity, move < insert + remove, price, temperature, moves, dice, scratch, tops)
            fitting = _anneal(uses, costs, state, best, record, *arguments)
            price = min(max(price * (1.03 if fitting < 0.05 else 0.97), unit / 1000), 100 * unit)
        if record[0] < before:
            yield _plan(requests, uses, best, tops)


def _plan(requests: Requests, uses: Array, state: Array, tops: Array) -> dict[str, Any]:
    slots, layouts = zeros(len(uses)), [dict[int, int]() for _ in requests.jobs]
    _lay(uses, state[0], state[1], requests.capacity, tops, slots)
    slot = 0
    for use, (tool, _, step, following, follows) in enumerate(uses.tolist()):
        slot = slot if follows and state[1, use - 1] == STAY else int(slots[use])
        for t in range(step, step + 1 if state[1, use] == OUT else following):
            layouts[t][tool] = slot
    return layout_plan(requests, layouts)


@compiled
def _lay(uses: Array, order: Array, gaps: Array, capacity: int, tops: Array, slots: Array) -> int:
    """Give each stay its slot, under its first use. Gives the slots that stick out, summed over the steps."""
    for t in range(len(tops)):
        tops[t] = 0
    for use in order:
        if uses[use, FOLLOWS] and gaps[use - 1] == STAY:
            continue
        last = use
        while gaps[last] == STAY and uses[last, NEXT_STEP] < len(tops):
            last += 1
        start = np.uint64(uses[use, STEP])
        end = np.uint64(uses[last, STEP] + 1 if gaps[last] == OUT else uses[last, NEXT_STEP])
        slot = np.int32(0)
        for t in range(start, end):
            slot = max(slot, tops[t])
        top = slot + uses[use, WIDTH]
        for t in range(start, end):
            tops[t] = top
        slots[use] = slot
    over = 0
    for t in range(len(tops)):
        over += max(0, tops[t] - capacity)
    return over


@compiled
def _anneal(
    uses: Array,
    costs: Array,
    state: Array,
    best: Array,
    record: Array,
    capacity: int,
    may_move: bool,
    price: float,
    temperature: float,
    moves: int,
    dice: Array,
    scratch: Array,
    tops: Array,
) -> float:
    """`state` is the order and the gaps. Gives the share of the moves after which nothing stuck out."""
    order, gaps, saved, slots = state[0], state[1], scratch[0], scratch[1]
    count, cost, fitting = len(order), 0.0, 0
    for use in range(count):
        cost += costs[use, gaps[use]]
    over = _lay(uses, order, gaps, capacity, tops, slots)
    copy(order, saved, 0, count)
    for _ in range(moves):
        roll, here, there = chance(dice), pick(dice, count), pick(dice, count)
        one = other = order[here]
        was_one = was_other = gaps[one]
        low, high, change = 0, -1, 0.0
        if roll < 0.45:
            gaps[one] = pick(dice, 3) if may_move else 1 - gaps[one]
            change = costs[one, gaps[one]] - costs[one, was_one]
            if roll < 0.3:  # in exchange for a gap at the same time
                for _ in range(20):
                    rival = pick(dice, count)
                    meets = uses[rival, STEP] < uses[one, NEXT_STEP] and uses[one, STEP] < uses[rival, NEXT_STEP]
                    if rival != one and meets and gaps[rival] == gaps[one]:
                        other, was_other, gaps[rival] = rival, gaps[rival], was_one
                        change += costs[rival, was_one] - costs[rival, was_other]
                        break
        else:
            while uses[order[here], FOLLOWS] and gaps[order[here] - 1] == STAY:
                here = pick(dice, count)
            low, high = min(here, there), max(here, there)
            rearrange(order, 0 if roll > 0.85 else FORWARD if here < there else BACK, low, high, 1)
        limit = tolerance(dice, temperature)
        new = _lay(uses, order, gaps, capacity, tops, slots) if change - price * over <= limit else 1 << 40
        if change + price * (new - over) <= limit:
            cost, over = cost + change, new
            copy(order, saved, low, high + 1)
            if over == 0 and cost < record[0] - 1e-9:
                record[0] = cost
                copy(order, best[0], 0, count)
                copy(gaps, best[1], 0, count)
        else:
            gaps[other], gaps[one] = was_other, was_one
            copy(saved, order, low, high + 1)
        fitting += over == 0
    return fitting / moves
